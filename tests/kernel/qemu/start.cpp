// Gives QEMU's xilinx-zynq-a9 machine an FPGA, when LD_PRELOAD loads this library.

#include <cstdlib>

#include "cost/sizing.h"
#include "kernel/qemu/configuration_port.h"
#include "kernel/qemu/fabric.h"
#include "kernel/qemu/machine.h"

namespace eftrain::testing {
namespace {

constexpr std::uint64_t kAcceleratorAddress = 0x43C0'0000;
constexpr std::uint64_t kPortAddress = 0xF800'7000;

void add_fpga() {
  auto* const fabric =
      new Fabric(cost::open_board(std::getenv("FPGA_BOARD")), std::getenv("FPGA_DRAM"));
  qemu::map_page(kAcceleratorAddress, *fabric);
  qemu::map_page(kPortAddress, *new ConfigurationPort(*fabric));
}

[[gnu::constructor]] void enter_qemu() {
  // Verilator may be run from here.
  ::unsetenv("LD_PRELOAD");
  qemu::when_built(add_fpga);
}

}  // namespace
}  // namespace eftrain::testing
