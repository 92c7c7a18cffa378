# The package as it is built here. `make test-python` installs it, and runs extras/ too.
add_test(NAME python
  COMMAND ${Python_EXECUTABLE} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(python PROPERTIES LABELS cli FIXTURES_REQUIRED simulators)
set_property(TEST python PROPERTY ENVIRONMENT
  ${EFTRAIN_TEST_ENVIRONMENT} PYTHONPATH=${PROJECT_BINARY_DIR}/python)
if(TARGET stand_in)
  set_property(TEST python APPEND PROPERTY ENVIRONMENT EFTRAIN_STAND_IN=$<TARGET_FILE:stand_in>)
endif()
