#pragma once

#include <array>
#include <optional>
#include <span>

#include "cost/stream_timing.h"

namespace eftrain::cost {

/// A stretch of time in which the streams ask the same of memory, and the cycles that each loses.
struct Contention {
  Cycles first = 0;
  Cycles end = 0;
  std::array<Cycles, isa::kStreamCount> lost{};

  /// Where a time that was worked out for the stream alone moves to.
  [[nodiscard]] Cycles postponed(int stream, Cycles time) const {
    if (time <= first) return time;
    return time + (time >= end ? lost[stream] : lost[stream] * (time - first) / (end - first));
  }
};

/// Divides the rate of DRAM among the streams, stretch by stretch. A stream that asks for less than
/// an equal share gets it, and the others share the rest equally.
class SharedDram {
 public:
  SharedDram(double beats_a_cycle, std::span<StreamTiming> streams)
      : beats_a_cycle_(beats_a_cycle), streams_(streams) {}

  /// The next stretch before `until` in which some stream loses. The caller must postpone the
  /// streams by it before asking again.
  std::optional<Contention> next(Cycles until);

 private:
  double beats_a_cycle_;
  std::span<StreamTiming> streams_;
  Cycles now_ = 0;
  /// What each stream has lost beyond whole cycles.
  std::array<double, isa::kStreamCount> owed_{};
};

}  // namespace eftrain::cost
