# `make test-kernel` loads this into QEMU, whose functions it finds there.
if(EFTRAIN_SANITIZE)
  return()
endif()

add_library(zynq_fpga MODULE
  qemu/configuration_port.cpp qemu/fabric.cpp qemu/machine.cpp qemu/start.cpp)
set_target_properties(zynq_fpga PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(zynq_fpga PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(zynq_fpga PRIVATE eftrain_cost eftrain_device)
target_link_options(zynq_fpga PRIVATE LINKER:--exclude-libs,ALL)
