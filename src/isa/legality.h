#pragma once

#include <cstdint>

#include "isa/board.h"
#include "isa/encoding.h"
#include "isa/program.h"

namespace eftrain::isa {

// Each throws IllegalInstruction. For a program, the message names the layer and the pass.

/// The instruction set can express the program. This is all that a user's network can break, with
/// a stride or a window too large for a field.
void check_limits(const Program& program);

/// The accelerator can count the program's instructions.
void check_length(const Program& program);

/// The instruction is within those limits, is well formed, and stays inside the board's buffers and
/// the first `dram_rows` rows of memory.
void check_legal(const Instruction& instruction, const Board& board, std::int64_t dram_rows);
void check_legal(const Program& program, const Board& board, std::int64_t dram_rows);

}  // namespace eftrain::isa
