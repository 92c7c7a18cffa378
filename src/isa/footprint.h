#pragma once

#include <array>

#include "isa/instruction.h"
#include "isa/program.h"

namespace eftrain::isa {

/// From the first to the last row that an operand touches. Unused entries have no rows.
struct BufferAccess {
  Buffer buffer = Buffer::kInput;
  RowRange rows;
  bool writes = false;
};
/// A vector instruction's are a, b, c, the target, and what else it writes: a maximum's winners, or
/// kGradientSums' c. The target of two sums includes the values after them, which are only read.
using Footprint = std::array<BufferAccess, 5>;

/// The buffer rows that an instruction touches on an array of the given size.
Footprint footprint(const Instruction& instruction, int array);

/// From the first to the last DRAM row of a transfer.
RowRange dram_extent(const Transfer& transfer);

}  // namespace eftrain::isa
