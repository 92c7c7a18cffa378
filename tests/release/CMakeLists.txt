add_test(NAME release
  COMMAND ${Python_EXECUTABLE} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(release PROPERTIES LABELS cli FIXTURES_REQUIRED simulators)
set_property(TEST release PROPERTY ENVIRONMENT
  ${EFTRAIN_TEST_ENVIRONMENT} PYTHONPATH=${PROJECT_BINARY_DIR}/python)
