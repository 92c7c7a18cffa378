#pragma once

#include <cstdint>
#include <vector>

#include "support/random.h"

namespace eftrain::testing {

/// FP32 bits at every edge: zeros, subnormals, the smallest and largest numbers, infinity, NaN, and
/// the exponents and fractions that make ties, carries and cancellations.
inline std::vector<std::uint32_t> corner_operands() {
  std::vector<std::uint32_t> words;
  for (const std::uint32_t sign : {0U, 1U}) {
    for (const std::uint32_t exponent :
         {0, 1, 2, 24, 25, 63, 64, 101, 102, 103, 104, 126, 127, 128, 190, 191, 253, 254, 255}) {
      for (const std::uint32_t fraction : {0x000000, 0x000001, 0x000002, 0x3FFFFF, 0x400000,
                                           0x400001, 0x3504F3, 0x7FFFFE, 0x7FFFFF}) {
        words.push_back(sign << 31 | exponent << 23 | fraction);
      }
    }
  }
  return words;
}

/// A number with a biased exponent within `spread` of `centre`. Half of them end in a run of zeros
/// or ones, without which ties and long carries would almost never come up.
inline std::uint32_t random_operand(Random& random, int centre, int spread) {
  const auto exponent = (centre - spread + static_cast<int>(random.below(2 * spread + 1))) & 0xFF;
  auto word = static_cast<std::uint32_t>((random.below(1ULL << 32) & 0x807FFFFF) | exponent << 23);
  const std::uint32_t run = (1U << random.below(24)) - 1;
  const std::uint64_t ending = random.below(4);
  if (ending == 0) word &= ~run;
  if (ending == 1) word |= run;
  return word;
}

}  // namespace eftrain::testing
