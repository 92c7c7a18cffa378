# One library a folder of src/. Its USES list is the only way to reach another folder's code.
function(eftrain_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES;PRIVATE")
  add_library(eftrain_${name} STATIC ${arg_SOURCES})
  target_include_directories(eftrain_${name}
    PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  list(TRANSFORM arg_USES PREPEND eftrain_)
  target_link_libraries(eftrain_${name} PUBLIC fmt::fmt ${arg_USES} PRIVATE ${arg_PRIVATE})
endfunction()

# The headers that every test reads, compiled once.
function(eftrain_test_headers)
  file(CONFIGURE OUTPUT test_headers.cpp CONTENT "")
  add_library(test_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/test_headers.cpp)
  # As in a program, and not as in a library.
  set_target_properties(test_headers PROPERTIES POSITION_INDEPENDENT_CODE OFF)
  target_compile_options(test_headers PRIVATE -O0 -fPIE)
  target_link_libraries(test_headers PRIVATE fmt::fmt GTest::gmock)
  target_precompile_headers(test_headers PRIVATE
    <algorithm> <cmath> <filesystem> <fstream> <functional> <map> <numeric> <span> <variant>
    <fmt/format.h> <gmock/gmock.h> <gtest/gtest.h>)
endfunction()

# One GoogleTest program a folder of tests/. An INTEGRATION test is left out under the sanitizers.
function(eftrain_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg INTEGRATION "" "SOURCES;USES;PRIVATE;ARGUMENTS")
  add_executable(${name}_test ${arg_SOURCES})
  # The test frameworks' headers cost more to compile than the tests do, and to
  # optimise than the tests take to run.
  set_target_properties(${name}_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name}_test PRIVATE -O0)
  target_precompile_headers(${name}_test REUSE_FROM test_headers)
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(${name}_test PRIVATE EFTRAIN_TESTS_DIR="${PROJECT_SOURCE_DIR}/tests")
  list(TRANSFORM arg_USES PREPEND eftrain_)
  target_link_libraries(${name}_test PRIVATE ${arg_USES} ${arg_PRIVATE} GTest::gmock GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name}_test ${arg_ARGUMENTS})
  if(NOT arg_INTEGRATION)
    add_dependencies(unit_tests ${name}_test)
    set_tests_properties(${name} PROPERTIES LABELS unit)
  endif()
endfunction()
