#pragma once

// When a memory stream moves the data of its transfers.

#include <array>
#include <cstdint>
#include <deque>

#include "cost/unit_timing.h"
#include "isa/pipeline.h"

namespace eftrain::cost {

/// What a transfer touches, in floats: `count` bursts of one length, from `first` up to `end`.
struct Bursts {
  std::int64_t first = 0;
  std::int64_t end = 0;
  std::int64_t count = 0;
  std::int64_t floats = 0;
  /// Neighbouring floats belong to one lane of a buffer, which takes or gives one a cycle.
  bool along_one_lane = false;
};

/// What a stream moved. Every burst costs it a restart.
struct StreamUse {
  std::int64_t bytes = 0;
  std::int64_t bursts = 0;
};

/// The cycles from a transfer's first beat to its last, and the share of them in which it would
/// move one if it had memory to itself.
struct Traffic {
  Cycles first = 0;
  Cycles end = 0;
  double demand = 0;
};

/// One stream, as if it had memory to itself. A transfer's requests go out while the data of those
/// before it are still on their way. Times count from the program's start.
class StreamTiming {
 public:
  explicit StreamTiming(const isa::Board& board) : board_(board) {}

  /// Of the program before, only the stream's place in memory is kept.
  void begin_program();

  /// Both take the transfer's start, and add what they move to `use`.
  UnitTime transfer(const isa::Transfer& transfer, bool stores, Cycles start, StreamUse& use);
  UnitTime transfer(const Bursts& bursts, StreamUse& use);
  /// Returns the first beat of instructions that follow those fetched before. The stream is idle.
  Cycles fetch(Cycles start, Cycles beats);

  /// Of the transfers that end after `now`, in order. Kept only if the streams contend.
  const std::deque<Traffic>& traffic_after(Cycles now);
  /// Replaces each time that the stream has worked out with `later(time)`.
  void postpone(const auto& later) {
    for (Cycles* const time : {&channel_free_, &data_end_}) *time = later(*time);
    for (Cycles& time : finished_) time = later(time);
    for (Traffic& traffic : traffic_)
      traffic = {later(traffic.first), later(traffic.end), traffic.demand};
  }

 private:
  static constexpr std::int64_t kNowhere = -1;
  static constexpr std::int64_t kInProgram = -2;

  /// `first` counts beats from the start of memory. Returns when the run's first beat moves.
  Cycles move_run(std::int64_t first, Cycles beats, Cycles taken, Cycles restart, bool stores);

  void record(Cycles first_beat, Cycles beats);

  const isa::Board& board_;
  std::int64_t next_float_ = kNowhere;
  /// When the address channel can take another run, and when the last beat asked for has moved.
  Cycles channel_free_ = 0;
  Cycles data_end_ = 0;
  /// A ring: when each of the latest bursts leaves room for another.
  std::array<Cycles, isa::kMaxBurstsInFlight> finished_{};
  std::size_t oldest_ = 0;
  std::deque<Traffic> traffic_;
};

/// How long a transfer keeps its stream busy, by a formula. `continues` says that the first burst
/// starts where the stream stands.
Cycles stream_cycles(const Bursts& bursts, bool continues, const isa::Board& board);

}  // namespace eftrain::cost
