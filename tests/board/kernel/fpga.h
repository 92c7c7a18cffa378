#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "eftrain/bus.h"

namespace eftrain::testing {

/// The Verilated accelerator, its DRAM, and the least forgiving cache between that and the host:
/// it holds every line, never notices the accelerator's writes, and writes dirty lines back just
/// when a program ends. Every line starts out dirty.
///
/// $STAND_IN_BOARD names the build, and $STAND_IN_FAULT what is wrong with it: see stand_in.py.
class Fpga {
 public:
  explicit Fpga(std::uint64_t address);

  /// The host's view of the memory.
  void attach(std::span<std::byte> cached);
  /// A write to one of u-dma-buf's sync files. Returns false if the module would refuse it.
  bool sync(bool for_device, std::uint64_t command);

  /// False if an access is a bus error.
  [[nodiscard]] bool answers() const { return fault_ != "empty address"; }
  std::uint32_t read(std::uint32_t offset);
  void write(std::uint32_t offset, std::uint32_t value);
  bool wait_for_interrupt(std::uint64_t cycles);
  /// Of all the programs that have ended.
  [[nodiscard]] std::uint64_t cycles() const { return cycles_; }

 private:
  bool run(std::uint64_t cycles);
  void write_back(std::size_t offset, std::size_t bytes);

  std::string fault_;
  /// The fault starts after this many programs.
  int healthy_runs_;
  std::unique_ptr<Bus> bus_;
  std::span<std::byte> dram_;
  std::span<std::byte> cached_;
  /// The cache as it would be with no line dirty.
  std::vector<std::byte> clean_;
  bool running_ = false;
  std::uint64_t cycles_ = 0;
};

}  // namespace eftrain::testing
