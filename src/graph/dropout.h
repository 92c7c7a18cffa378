#pragma once

#include <cstdint>
#include <span>

#include "graph/network.h"
#include "support/random.h"

namespace eftrain::graph {

/// What a layer multiplies one batch's values by, as [image][channel][row][column]. It depends on
/// nothing but the arguments, so every back end and board drops the same values. `mask` is the
/// batch's from its value `first` on.
inline void fill_dropout_mask(const Dropout& dropout, std::uint64_t step_seed, int layer,
                              std::span<float> mask, std::size_t first = 0) {
  const std::uint64_t key = nth_random(step_seed, layer);
  const auto threshold = static_cast<std::uint64_t>(static_cast<double>(dropout.ratio) * 0x1p32);
  const float kept = 1 / (1 - dropout.ratio);
  for (std::size_t index = 0; index < mask.size(); ++index) {
    mask[index] = nth_random(key, first + index) >> 32 < threshold ? 0 : kept;
  }
}

}  // namespace eftrain::graph
