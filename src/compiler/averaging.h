#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "graph/network.h"

namespace eftrain::compiler {

/// What an average pool divides each output by, row by row.
inline std::vector<float> window_sizes(const graph::AveragePool& pool, const Shape& input,
                                       const Shape& output) {
  const auto counted_taps = [&](const graph::Axis& axis, std::int64_t size, int outputs) {
    const std::int64_t first = pool.count_padding ? -axis.pad_before : 0;
    const std::int64_t end = size + (pool.count_padding ? axis.pad_after : 0);
    std::vector<int> counts(outputs);
    for (std::int64_t index = 0; index < outputs; ++index) {
      for (std::int64_t tap = 0; tap < axis.kernel; ++tap) {
        const std::int64_t position = index * axis.stride + tap * axis.dilation - axis.pad_before;
        counts[index] += position >= first && position < end ? 1 : 0;
      }
    }
    return counts;
  };
  const std::vector<int> widths = counted_taps(pool.window.columns, input.width, output.width);
  std::vector<float> sizes;
  for (const int height : counted_taps(pool.window.rows, input.height, output.height)) {
    for (const int width : widths) sizes.push_back(static_cast<float>(height * width));
  }
  return sizes;
}

}  // namespace eftrain::compiler
