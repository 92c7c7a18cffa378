#pragma once

#include <memory>
#include <string>

#include "eftrain/bus.h"
#include "isa/board.h"
#include "kernel/qemu/machine.h"

namespace eftrain::testing {

/// A Zynq-7000's programmable logic. Once configured, it holds the Verilated accelerator, which
/// keeps pace with the guest's time at the rate that the guest has set for FCLK0.
class Fabric final : public qemu::Peripheral {
 public:
  /// `dram_file` is the file that QEMU has the guest's memory in.
  Fabric(isa::Board board, std::string dram_file);

  void clear();
  void configure();
  [[nodiscard]] bool is_configured() const { return bus_ != nullptr; }

  std::uint32_t read(std::uint32_t offset) override;
  void write(std::uint32_t offset, std::uint32_t value) override;

 private:
  void begin_access();
  void catch_up();
  void tick();

  isa::Board board_;
  std::string dram_file_;
  std::unique_ptr<Bus> bus_;
  qemu::Timer timer_{[this] { tick(); }};
  /// Only then does the simulation follow the time.
  bool awake_ = false;
  std::int64_t caught_up_at_ = 0;
  double cycles_owed_ = 0;
};

}  // namespace eftrain::testing
