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
