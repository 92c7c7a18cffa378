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

/// Number `index` of the SplitMix64 sequence of `seed`, without those before it.
constexpr std::uint64_t nth_random(std::uint64_t seed, std::uint64_t index) {
  std::uint64_t bits = seed + (index + 1) * 0x9E3779B97F4A7C15;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
  return bits ^ bits >> 31;
}

}  // namespace eftrain
