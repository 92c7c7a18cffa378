# Tests labelled "board" simulate every parity case, and belong to `make test-board`.

# The stand-in traps register accesses by single steps, which it knows how to take on x86-64 only.
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64 OR EFTRAIN_SANITIZE)
  return()
endif()

add_library(stand_in MODULE kernel/fpga.cpp kernel/system_calls.cpp)
set_target_properties(stand_in PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(stand_in PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(stand_in PRIVATE eftrain_cost eftrain_device)
target_link_options(stand_in PRIVATE LINKER:--exclude-libs,ALL)

add_test(NAME deployment
  COMMAND ${EFTRAIN_PYTHON} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(deployment PROPERTIES LABELS cli FIXTURES_REQUIRED simulators)
eftrain_parity_test(board board ${PROJECT_SOURCE_DIR}/tests/rtl/same_files.sh --board pynq-z2)
set_property(TEST deployment parity_board PROPERTY ENVIRONMENT ${EFTRAIN_TEST_ENVIRONMENT}
  EFTRAIN_STAND_IN=$<TARGET_FILE:stand_in> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli)
set_property(TEST parity_board APPEND PROPERTY ENVIRONMENT
  OTHER_PROGRAM=${CMAKE_CURRENT_SOURCE_DIR}/stand_in.py OTHER_BACKEND=board)
