#pragma once

#include "kernel/qemu/fabric.h"
#include "kernel/qemu/machine.h"

namespace eftrain::testing {

/// The Zynq's device configuration interface, as far as Linux's zynq-fpga driver uses it. QEMU's
/// own never finishes a bitstream. The bitstream's bytes mean nothing here: any that is sent to a
/// cleared FPGA gives the accelerator.
class ConfigurationPort final : public qemu::Peripheral {
 public:
  explicit ConfigurationPort(Fabric& fabric) : fabric_(fabric) {}

  std::uint32_t read(std::uint32_t offset) override;
  void write(std::uint32_t offset, std::uint32_t value) override;

 private:
  void transfer();

  Fabric& fabric_;
  bool is_cleared_ = false;
  std::uint32_t control_ = 0;
  std::uint32_t events_ = 0;
  std::uint32_t masked_events_ = ~0U;
  std::uint32_t source_ = 0;
};

}  // namespace eftrain::testing
