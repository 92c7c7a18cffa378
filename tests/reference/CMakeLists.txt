# It links none of the product, so a fault there cannot hide by appearing on both sides.
add_library(eftrain_reference STATIC
  activations.cpp batch_norm.cpp elementwise.cpp fixed_maps.cpp linear.cpp pooling.cpp
  sample_norms.cpp trainer.cpp)
target_compile_options(eftrain_reference PRIVATE -O2)
target_include_directories(eftrain_reference
  PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)

eftrain_test(reference INTEGRATION
  SOURCES parity_test.cpp trainer_test.cpp
  USES reference train
  PRIVATE nlohmann_json::nlohmann_json)
