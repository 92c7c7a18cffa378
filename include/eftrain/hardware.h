#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace eftrain {

struct HardwareOptions {
  /// A board's name or file. Without one, zcu102.
  std::optional<std::string> board{};
  /// T, in place of the board's.
  std::optional<int> array{};
};

struct HardwareSummary {
  std::string board;
  int array = 0;
  std::string top_module;
  /// Lists the files, relative to their folder, in the order that tools must read them.
  std::filesystem::path source_list;
};

/// Writes the accelerator's SystemVerilog, with a board's parameters, into `folder`.
HardwareSummary save_hardware(const std::filesystem::path& folder,
                              const HardwareOptions& options = {});

}  // namespace eftrain
