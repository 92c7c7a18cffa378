find_package(CLI11 REQUIRED)

eftrain_library(cli
  SOURCES
    answers.cpp bench.cpp dispatch.cpp doctor.cpp eval.cpp flags.cpp hardware.cpp interruption.cpp
    output.cpp plan.cpp predict.cpp progress_display.cpp rescue.cpp text.cpp train.cpp values.cpp
    zoo.cpp
  USES report tools train data support
  PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
# Nothing here is hot, and the two libraries' headers cost more to compile than the sources do.
set_target_properties(eftrain_cli PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(eftrain_cli PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(eftrain main.cpp)
target_link_libraries(eftrain PRIVATE eftrain_cli)
set_target_properties(eftrain PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
