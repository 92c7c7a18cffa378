#include "cost/contention.h"

#include <algorithm>

namespace eftrain::cost {
namespace {

using Demands = std::array<double, isa::kStreamCount>;

/// The most beats a cycle that any stream gets.
double largest_share(Demands demands, double supply) {
  std::ranges::sort(demands);
  for (int stream = 0; stream < isa::kStreamCount; ++stream) {
    const double equal_share = supply / (isa::kStreamCount - stream);
    if (demands[stream] > equal_share) return equal_share;
    supply -= demands[stream];
  }
  return 1;
}

}  // namespace

std::optional<Contention> SharedDram::next(Cycles until) {
  while (now_ < until) {
    Contention stretch{now_, until};
    Demands demands{};
    for (int stream = 0; stream < isa::kStreamCount; ++stream) {
      const std::deque<Traffic>& traffic = streams_[stream].traffic_after(now_);
      if (traffic.empty()) continue;
      const auto [first, end, demand] = traffic.front();
      if (first <= now_) demands[stream] = demand;
      stretch.end = std::min(stretch.end, first > now_ ? first : end);
    }
    now_ = stretch.end;
    const double share = largest_share(demands, beats_a_cycle_);
    for (int stream = 0; stream < isa::kStreamCount; ++stream) {
      if (demands[stream] <= share) continue;
      owed_[stream] +=
          static_cast<double>(stretch.end - stretch.first) * (1 - share / demands[stream]);
      stretch.lost[stream] = static_cast<Cycles>(owed_[stream]);
      owed_[stream] -= static_cast<double>(stretch.lost[stream]);
    }
    if (std::ranges::max(stretch.lost) > 0) return stretch;
  }
  return std::nullopt;
}

}  // namespace eftrain::cost
