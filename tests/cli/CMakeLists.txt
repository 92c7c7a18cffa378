eftrain_test(cli SOURCES progress_display_test.cpp text_test.cpp USES cli)

# Debian installs numpy and onnx for its own Python, which need not be the first on the path.
find_program(EFTRAIN_PYTHON python3 HINTS /usr/bin REQUIRED)

add_test(NAME command_line
  COMMAND ${EFTRAIN_PYTHON} -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(command_line PROPERTIES LABELS cli ENVIRONMENT EFTRAIN=$<TARGET_FILE:eftrain>)

set(parity_folder ${PROJECT_SOURCE_DIR}/tests/parity)
file(GLOB parity_cases CONFIGURE_DEPENDS ${parity_folder}/*-*)
function(eftrain_parity_test name)
  add_test(NAME parity_${name}
    COMMAND ${EFTRAIN_PYTHON} ${parity_folder}/check.py $<TARGET_FILE:eftrain> ${parity_cases}
      -- ${ARGN})
  set_tests_properties(parity_${name} PROPERTIES LABELS parity)
endfunction()

eftrain_parity_test(default)
eftrain_parity_test(pynq_z1 --board pynq-z1)
eftrain_parity_test(array_16 --array 16)
