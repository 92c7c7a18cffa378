#pragma once

#include <map>
#include <optional>

#include "compiler/tensors/tiling.h"
#include "cost/paper_scheduler.h"
#include "graph/network.h"
#include "isa/board.h"

namespace eftrain::compiler::fpga {

/// What the paper's Algorithm 1 makes of a network's dense convolutions with square kernels.
struct PaperSchedule {
  struct TiledLayer {
    cost::paper::Layer layer;
    cost::paper::Tiling tiling;
  };

  cost::paper::Machine machine;
  int block_rams = 0;
  /// By place in the network.
  std::map<int, TiledLayer> layers;
};

/// For the largest array, up to ours, whose DSP slices and block RAM the board's part has. Nothing
/// if there is none, or no part, or no such layer.
std::optional<PaperSchedule> paper_schedule(const graph::Network& network, const isa::Board& board,
                                            int batch);

/// The paper's tile on our hardware: Tr rows of one image and one source block, for M_on channels.
/// Where our buffers or a fused pool forbid that, the nearest that they allow.
Tiling on_our_hardware(const cost::paper::Tiling& tiling, const TilingProblem& problem, int lanes);

}  // namespace eftrain::compiler::fpga
