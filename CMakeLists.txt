cmake_minimum_required(VERSION 3.22)
project(eftrain VERSION 0.1.0 LANGUAGES C CXX)

option(EFTRAIN_TESTS "Build the tests" OFF)
option(EFTRAIN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(cmake/toolchain.cmake)
include(cmake/targets.cmake)
include(cmake/embed.cmake)

find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

set(EFTRAIN_FOLDERS support graph data isa cost compiler device train report cli)
foreach(folder IN LISTS EFTRAIN_FOLDERS)
  add_subdirectory(src/${folder})
endforeach()
include(cmake/install.cmake)

if(EFTRAIN_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  add_custom_target(unit_tests)
  eftrain_test_headers()
  set(EFTRAIN_TEST_ENVIRONMENT
    EFTRAIN=$<TARGET_FILE:eftrain> EFTRAIN_CACHE_DIR=${PROJECT_SOURCE_DIR}/build/simulators)
  set(EFTRAIN_TEST_FOLDERS reference ${EFTRAIN_FOLDERS} rtl board fuzz)
  # Pages are tested as users get them, from the command line.
  list(REMOVE_ITEM EFTRAIN_TEST_FOLDERS report)
  foreach(folder IN LISTS EFTRAIN_TEST_FOLDERS)
    add_subdirectory(tests/${folder})
  endforeach()
  include(cmake/lint.cmake)
endif()
