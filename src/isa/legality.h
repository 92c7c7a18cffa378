#pragma once

#include <cstdint>

#include "isa/board.h"
#include "isa/encoding.h"
#include "isa/program.h"

namespace eftrain::isa {

/// Throws IllegalInstruction unless the instruction is well formed and stays inside the board's
/// buffers and the first `dram_rows` rows of memory.
void check_legal(const Instruction& instruction, const Board& board, std::int64_t dram_rows);

/// The same for a whole program. The message names the layer and the pass.
void check_legal(const Program& program, const Board& board, std::int64_t dram_rows);

}  // namespace eftrain::isa
