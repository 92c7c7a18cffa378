find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_binding NB_SUPPRESS_WARNINGS
  binding/conversions.cpp binding/module.cpp binding/python_bus.cpp binding/python_trainer.cpp)
target_link_libraries(_binding PRIVATE eftrain_report eftrain_tools eftrain_train)
target_link_options(_binding PRIVATE LINKER:--exclude-libs,ALL)
target_include_directories(_binding PRIVATE .)
# Nothing in nanobind's own library is hot here, and its warnings are not ours to mend.
target_compile_options(nanobind-static PRIVATE -w -O1)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)

if(SKBUILD)
  install(TARGETS _binding DESTINATION eftrain)
  install(TARGETS eftrain DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  # build/python can go on PYTHONPATH.
  set(package ${CMAKE_CURRENT_BINARY_DIR}/eftrain)
  set_target_properties(_binding PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/eftrain CONFIGURE_DEPENDS eftrain/*.py)
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/eftrain/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
