#pragma once

#include <algorithm>

#include "graph/network.h"
#include "support/error.h"

namespace eftrain::graph {

/// Output c is the mean of `size` neighbouring channels, from c - before on. Those beyond the ends
/// count as zeros.
inline ChannelMap mean_of_neighbours(int inputs, int outputs, std::int64_t size,
                                     std::int64_t before) {
  constexpr std::int64_t kMostTies = 1 << 24;
  if (size < 1 || outputs < 1 || std::min<std::int64_t>(size, inputs) * outputs > kMostTies) {
    reject("a window of {} does not suit {} channels", size, inputs);
  }
  ChannelMap map{outputs, {}};
  for (int to = 0; to < outputs; ++to) {
    const std::int64_t end = std::min<std::int64_t>(to - before + size, inputs);
    for (auto from = static_cast<int>(std::max<std::int64_t>(to - before, 0)); from < end; ++from) {
      map.ties.push_back({to, from, 1 / static_cast<float>(size)});
    }
  }
  return map;
}

}  // namespace eftrain::graph
