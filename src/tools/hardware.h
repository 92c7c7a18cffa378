#pragma once

#include "eftrain/hardware.h"
#include "isa/board.h"

namespace eftrain::tools {

/// Throws InputError.
isa::Board board_of(const HardwareOptions& options);

FpgaUse fpga_use(const isa::Board& board);

}  // namespace eftrain::tools
