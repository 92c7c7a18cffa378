#include "train/hardware.h"

#include "cost/resources.h"
#include "cost/sizing.h"
#include "device/kit/kit.h"
#include "device/rtl/design.h"

namespace eftrain {
namespace {

FpgaResources published(const isa::Resources& resources) {
  return {resources.lut, resources.ff, resources.dsp, resources.bram36};
}

}  // namespace

isa::Board train::fpga_board(const std::optional<std::string>& board, std::optional<int> array) {
  return cost::open_board(board.value_or(std::string(isa::kDefaultBoard)), array);
}

FpgaUse train::fpga_use(const isa::Board& board) {
  const isa::Resources used = cost::resources(board);
  if (!board.part) return {published(used)};
  return {published(used), published(*board.part), published(cost::allowance(*board.part)),
          cost::fits(used, *board.part)};
}

HardwareSummary save_hardware(const std::filesystem::path& folder, const HardwareOptions& options) {
  const isa::Board board = train::fpga_board(options.board, options.array);
  device::kit::write_kit(board, folder);
  HardwareSummary summary{board.name, board.array, device::rtl::kTopModule,
                          folder / device::rtl::kSourceList, train::fpga_use(board)};
  if (board.vivado) summary.vivado_script = folder / device::kit::kVivadoScript;
  return summary;
}

}  // namespace eftrain
