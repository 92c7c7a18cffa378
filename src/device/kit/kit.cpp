#include "device/kit/kit.h"

#include <fmt/core.h>

#include <algorithm>

#include "device/board/dma_buffer.h"
#include "device/board/uio_device.h"
#include "device/kit/verilog_top.h"
#include "device/rtl/design.h"
#include "support/error.h"

namespace eftrain::device::kit {
namespace {

constexpr const char* kLoadScript = "load.sh";

std::map<std::string, std::string> settings_of(const isa::Board& board,
                                               const isa::VivadoNames& names) {
  const bool ultrascale = names.family == isa::Family::kUltraScalePlus;
  // The device tree gives the size one 32-bit cell.
  constexpr std::int64_t kMostBytes = 0xFFF0'0000;
  return {{"FAMILY", ultrascale ? "ultrascale" : "zynq7000"},
          {"PART", names.part},
          {"BOARD_PART", names.board_part},
          {"ARRAY", std::to_string(board.array)},
          {"CLOCK_MHZ", std::to_string(board.clock_mhz)},
          {"MEMORY_BYTES", std::to_string(std::min(board.memory_bytes, kMostBytes))},
          // Clear of the first 64 KiB of the port, which PYNQ's own device tree claims.
          {"REGISTERS", ultrascale ? "a0010000" : "43c00000"},
          {"TOP", kVerilogTop},
          {"UIO", std::string(board::kUioName)},
          {"BUFFER", std::string(board::kBufferName)}};
}

rtl::Files deployment_files(const isa::Board& board, const isa::VivadoNames& names) {
  rtl::Files files{
#include "kit_files.inc"
  };
  const auto settings = settings_of(board, names);
  files["eftrain.dtso"] = files.at(settings.at("FAMILY") + ".dtso");
  for (const char* const name : {"ultrascale.dtso", "zynq7000.dtso"}) files.erase(name);
  for (auto& [file, text] : files) {
    for (const auto& [name, value] : settings) {
      const std::string marker = fmt::format("@{}@", name);
      for (auto at = text.find(marker); at != std::string::npos; at = text.find(marker, at)) {
        text.replace(at, marker.size(), value);
      }
    }
  }
  return files;
}

/// The files have common names. They are ours only in a folder that has `our_file` too.
void check_nothing_is_lost(const rtl::Files& files, const std::filesystem::path& folder,
                           const std::string& our_file) {
  std::error_code ignored;
  if (std::filesystem::exists(folder / our_file, ignored)) return;
  for (const auto& [name, text] : files) {
    if (std::filesystem::exists(folder / name, ignored)) {
      reject("{} would be replaced. Give -o a new folder.", (folder / name).string());
    }
  }
}

}  // namespace

void write_kit(const isa::Board& board, const std::filesystem::path& folder) {
  rtl::Files files = rtl::design_files(board);
  const std::string top_file = fmt::format("{}.v", kVerilogTop);
  files[top_file] = verilog_top(board);
  files.at(rtl::kSourceList) += top_file + '\n';
  if (board.vivado) {
    rtl::Files more = deployment_files(board, *board.vivado);
    check_nothing_is_lost(more, folder, top_file);
    files.merge(more);
  }
  rtl::write_files(files, folder);
  if (!board.vivado) return;
  // Some file systems have no such bit, and 'sh load.sh' works without it.
  std::error_code ignored;
  std::filesystem::permissions(folder / kLoadScript, std::filesystem::perms::owner_exec,
                               std::filesystem::perm_options::add, ignored);
}

}  // namespace eftrain::device::kit
