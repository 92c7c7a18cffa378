#pragma once

#include <cstdint>

namespace eftrain::cost {

inline double seconds_of(std::uint64_t cycles, int clock_mhz) {
  return static_cast<double>(cycles) / (clock_mhz * 1e6);
}

inline double gflops(std::int64_t operations, double seconds) {
  return static_cast<double>(operations) / seconds / 1e9;
}

}  // namespace eftrain::cost
