#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "isa/board.h"

namespace eftrain::device::rtl {

/// Each file's text, by its relative path.
using Files = std::map<std::string, std::string>;

inline constexpr const char* kTopModule = "eftrain_top";
/// Lists the SystemVerilog files in the order that they must be read.
inline constexpr const char* kSourceList = "sources.f";

/// The accelerator's sources, with the generated packages for a board.
Files design_files(const isa::Board& board);

/// Empties the modules that only compute on data or hold it, so that all data reads as zero, and
/// stops the clocks of idle units. No control signal depends on data, so every cycle stays as it
/// was.
void remove_arithmetic(Files& design);

/// The C++ that makes a simulator library of them.
Files harness_files();

/// Every file in a folder and below it.
Files read_files(const std::filesystem::path& folder);

/// Creates folders as needed.
void write_files(const Files& files, const std::filesystem::path& folder);

}  // namespace eftrain::device::rtl
