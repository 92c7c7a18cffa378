#pragma once

#include <cstdint>
#include <random>

namespace eftrain {

/// Seeded numbers that are the same with every standard library, which std's distributions are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// A whole number in [0, bound). The modulo's bias is below bound / 2^64.
  std::uint64_t below(std::uint64_t bound) { return engine_() % bound; }

  /// A number in [low, high).
  float uniform(float low, float high) {
    const float unit = static_cast<float>(engine_() >> 40) * 0x1p-24F;
    return low + (high - low) * unit;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace eftrain
