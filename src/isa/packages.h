#pragma once

#include <cstdint>
#include <string>

#include "isa/board.h"

namespace eftrain::isa {

/// ef_isa_pkg: the instruction set, the registers and the arithmetic's constants in SystemVerilog.
std::string isa_package();

/// ef_config_pkg: one board's parameters.
std::string config_package(const Board& board);

/// A hash of the package's definitions. The hardware reports it, and the driver insists on it.
std::uint32_t version();

}  // namespace eftrain::isa
