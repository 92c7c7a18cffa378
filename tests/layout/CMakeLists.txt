add_test(NAME layout
  COMMAND ${EFTRAIN_PYTHON} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(layout PROPERTIES LABELS cli)
