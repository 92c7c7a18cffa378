#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cost/paper_model.h"

namespace eftrain::cost::paper {

struct Schedule {
  /// One for each layer, for all of its passes.
  std::vector<Tiling> tilings;
  Banks banks;
};

/// The paper's Algorithm 1: as many weights on chip as 75% of the block RAM allows, then the tile
/// rows with the least latency. T is taken from `machine`, since the algorithm as printed does not
/// give the paper's own choices of it. Nothing, if even the smallest tiles do not fit.
std::optional<Schedule> schedule(std::span<const Layer> layers, const Machine& machine, int batch,
                                 int block_rams);

}  // namespace eftrain::cost::paper
