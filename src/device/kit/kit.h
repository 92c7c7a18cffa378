#pragma once

#include <filesystem>

#include "isa/board.h"

namespace eftrain::device::kit {

inline constexpr const char* kVivadoScript = "build.tcl";

/// Writes the accelerator's sources and, if the board has names for Vivado, all that takes them to
/// a running FPGA: the files of deploy/, with the board's figures in place of each @NAME@.
void write_kit(const isa::Board& board, const std::filesystem::path& folder);

}  // namespace eftrain::device::kit
