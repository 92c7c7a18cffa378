#pragma once

// The accelerator's arithmetic, bit for bit, in integers. Subnormals are zero, zero has no sign,
// rounding is to the nearest with ties to even, and a result that is too large is infinity.
// An operand that is infinity or NaN counts as the number that its bits would otherwise be: the
// hardware only raises a flag for it.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "isa/arithmetic.h"

namespace eftrain::device::exact {

/// An FP32 number's bits.
using Word = std::uint32_t;

inline constexpr Word kOne = 0x3F800000;
inline constexpr Word kSignBit = 0x80000000;

/// significand * 2^(exponent - 150)
struct Unpacked {
  std::int32_t significand = 0;
  std::int32_t exponent = 0;
};

inline Unpacked unpack(Word word) {
  const auto exponent = static_cast<std::int32_t>(word >> 23 & 0xFF);
  const auto magnitude = static_cast<std::int32_t>(exponent == 0 ? 0 : (word & 0x7FFFFF) | 1 << 23);
  return {(word & kSignBit) != 0 ? -magnitude : magnitude, exponent};
}

inline bool is_finite(Word word) { return unpack(word).exponent != 0xFF; }
inline bool is_positive(Word word) { return unpack(word).significand > 0; }
inline Word magnitude(Word word) { return word & ~kSignBit; }

/// value * 2^(exponent - 150) as FP32.
inline Word round(std::int64_t value, int exponent) {
  if (value == 0) return 0;
  const Word sign = value < 0 ? kSignBit : 0;
  const auto size = static_cast<std::uint64_t>(value < 0 ? -value : value);
  const int zeros = std::countl_zero(size);
  const std::uint64_t normalised = size << zeros;
  const std::uint64_t kept = normalised >> 40;
  const bool up = (normalised << 24 | (kept & 1)) > std::uint64_t{1} << 63;
  // The hidden bit adds one to the exponent field, and a carry out of the significand another.
  const std::int64_t bits = std::int64_t{exponent + 39 - zeros} * (1 << 23) +
                            static_cast<std::int64_t>(kept) + (up ? 1 : 0);
  if (bits < 1 << 23) return 0;
  return sign | static_cast<Word>(std::min<std::int64_t>(bits, 0xFF << 23));
}

inline Word multiply(Word x, Word y) {
  const Unpacked a = unpack(x);
  const Unpacked b = unpack(y);
  return round(std::int64_t{a.significand} * b.significand, a.exponent + b.exponent - 150);
}

inline Word add(Word x, Word y) {
  Unpacked a = unpack(x);
  Unpacked b = unpack(y);
  if (a.exponent < b.exponent) std::swap(a, b);
  // Beyond this distance, the smaller number is too small to change the rounding.
  const int distance = std::min(a.exponent - b.exponent, 32);
  return round(a.significand * (std::int64_t{1} << distance) + b.significand,
               a.exponent - distance);
}

inline bool is_greater(Word x, Word y) {
  const auto rank = [](Word word) -> std::int64_t {
    const Unpacked number = unpack(word);
    if (number.significand == 0) return 0;
    return number.significand < 0 ? -std::int64_t{magnitude(word)} : magnitude(word);
  };
  return rank(x) > rank(y);
}

/// The fused dot product that isa/arithmetic.h describes.
inline Word dot(std::span<const Unpacked> streamed, std::span<const Unpacked> held) {
  int largest = 0;
  for (std::size_t k = 0; k < streamed.size(); ++k) {
    largest = std::max(largest, streamed[k].exponent + held[k].exponent);
  }
  std::int64_t sum = 0;
  for (std::size_t k = 0; k < streamed.size(); ++k) {
    const int shift = largest - streamed[k].exponent - held[k].exponent;
    const std::int32_t widened = streamed[k].significand * (1 << isa::kDotGuardBits);
    sum +=
        std::int64_t{shift < 1 << isa::kDotShiftBits ? widened >> shift : 0} * held[k].significand;
  }
  return round(sum >> isa::kDotDroppedBits,
               largest - 150 - isa::kDotGuardBits + isa::kDotDroppedBits);
}

}  // namespace eftrain::device::exact
