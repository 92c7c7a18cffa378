#include "tools/hardware.h"

#include "cost/resources.h"
#include "device/kit/kit.h"
#include "device/rtl/design.h"
#include "train/session/boards.h"

namespace eftrain {

FpgaUse tools::fpga_use(const isa::Board& board) {
  const isa::Resources used = cost::resources(board);
  if (!board.part) return {used};
  return {used, *board.part, cost::allowance(*board.part), cost::fits(used, *board.part)};
}

HardwareSummary save_hardware(const std::filesystem::path& folder, const HardwareOptions& options) {
  const isa::Board board = train::fpga_board(options.board, options.array);
  device::kit::write_kit(board, folder);
  HardwareSummary summary{board.name, board.array, device::rtl::kTopModule,
                          folder / device::rtl::kSourceList, tools::fpga_use(board)};
  if (board.vivado) summary.vivado_script = folder / device::kit::kVivadoScript;
  return summary;
}

}  // namespace eftrain
