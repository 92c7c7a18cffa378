#pragma once

#include <chrono>
#include <cstdint>

#include "device/board/device_file.h"

namespace eftrain::device::board {

/// The device tree's name for the accelerator.
inline constexpr std::string_view kUioName = "eftrain";

/// The accelerator's registers and interrupt, through Linux's UIO. It is held against all others.
class UioDevice {
 public:
  UioDevice();

  [[nodiscard]] std::uint32_t read(std::uint32_t offset) const { return registers_[offset / 4]; }
  void write(std::uint32_t offset, std::uint32_t value) const { registers_[offset / 4] = value; }
  [[nodiscard]] bool wait_for_interrupt(std::chrono::milliseconds patience) const;

  [[nodiscard]] const std::string& path() const { return file_.path(); }
  /// What the overlay asks for, which is what its bitstream was built for.
  [[nodiscard]] std::optional<int> clock_mhz() const;

 private:
  void check_answers() const;

  int number_;
  DeviceFile file_;
  volatile std::uint32_t* registers_ = nullptr;
};

}  // namespace eftrain::device::board
