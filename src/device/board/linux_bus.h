#pragma once

#include <chrono>
#include <memory>

#include "eftrain/bus.h"

namespace eftrain::device::board {

/// The FPGA of this machine, through UIO and u-dma-buf. Throws DeviceError, with the remedy.
std::unique_ptr<Bus> open_linux_bus();

/// How long that many cycles may take on a board.
inline std::chrono::milliseconds longest_time(std::uint64_t cycles) {
  constexpr std::uint64_t kFewestCyclesAMillisecond = 10'000;
  return std::chrono::milliseconds(cycles / kFewestCyclesAMillisecond + 1);
}

}  // namespace eftrain::device::board
