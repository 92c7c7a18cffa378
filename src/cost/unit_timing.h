#pragma once

// How long each unit of the RTL takes over one instruction.

#include <bitset>
#include <cstdint>

#include "isa/board.h"
#include "isa/instruction.h"

namespace eftrain::cost {

using Cycles = std::int64_t;

/// Two bits a buffer, one for each half.
using Halves = std::bitset<2 * isa::kBufferCount>;

/// In cycles from the instruction's start.
struct UnitTime {
  /// Until the unit can take another.
  Cycles busy = 0;
  /// Until others may use its results.
  Cycles done = 0;
};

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

/// One stream's place in memory.
class StreamTiming {
 public:
  explicit StreamTiming(const isa::Board& board) : board_(board) {}

  /// Both add what they move to `use`.
  UnitTime transfer(const isa::Transfer& transfer, bool stores, StreamUse& use);
  UnitTime transfer(const Bursts& bursts, StreamUse& use);
  /// Until the first beat of instructions that follow those fetched before.
  Cycles fetch_delay();

 private:
  static constexpr std::int64_t kNowhere = -1;
  static constexpr std::int64_t kInProgram = -2;

  const isa::Board& board_;
  std::int64_t next_float_ = kNowhere;
};

/// `continues` says that the first burst starts where the stream stands.
Cycles stream_cycles(const Bursts& bursts, bool continues, const isa::Board& board);
/// From one instruction's dispatch to the next one's, at the least.
Cycles dispatch_cycles(const isa::Board& board);

/// The cycles in which the array's sequencer runs.
Cycles array_cycles(const isa::Multiply& multiply, int array);
UnitTime multiply_time(const isa::Multiply& multiply, int array);
UnitTime vector_time(const isa::Vector& vector);

/// The buffer halves that an instruction reads. Of the array's, only those that it reads on most
/// cycles, and so keeps from the other units.
Halves halves_read(const isa::Instruction& instruction, const isa::Board& board);

}  // namespace eftrain::cost
