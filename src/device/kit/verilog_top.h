#pragma once

#include <string>

#include "isa/board.h"

namespace eftrain::device::kit {

inline constexpr const char* kVerilogTop = "eftrain_axi";

/// The top level in plain Verilog, with the attributes by which Vivado knows its interfaces. A
/// block design takes no SystemVerilog at the top of a module.
std::string verilog_top(const isa::Board& board);

}  // namespace eftrain::device::kit
