#pragma once

#include "eftrain/hardware.h"
#include "isa/board.h"

namespace eftrain::tools {

FpgaUse fpga_use(const isa::Board& board);

}  // namespace eftrain::tools
