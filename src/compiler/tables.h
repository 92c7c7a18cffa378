#pragma once

#include <vector>

#include "compiler/tensor.h"
#include "compiler/weight_layout.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// Numbers that a layer reads from device memory and that training never changes.
struct Table {
  Tensor tensor;
  /// T for each of its rows.
  std::vector<float> values;
  /// Of a table that moves channels: which blocks it joins.
  std::vector<Section> sections = {};
};

/// The tables of a layer, without addresses:
///   AveragePool  one over the size of each window, if the sizes differ
///   Scale        the factors as one image, and the offsets as a second
///   Concat       for each input, one for FP and one for BP, as `move_table` gives them
std::vector<Table> tables_of(const graph::Network& network, const graph::Layer& layer, int lanes);

/// `count` channels, from channel `from` of one tensor to channel `to` of another.
struct ChannelMove {
  int from = 0;
  int to = 0;
  int count = 0;
  /// Whether the source has no channels after these.
  bool ends_source = true;

  [[nodiscard]] Range source_blocks(int lanes) const { return blocks_of(from, lanes); }
  [[nodiscard]] Range target_blocks(int lanes) const { return blocks_of(to, lanes); }
  /// Whether copying whole blocks does it, and leaves the target's idle lanes zero.
  [[nodiscard]] bool keeps_lanes(int lanes) const {
    return from % lanes == 0 && to % lanes == 0 && (ends_source || count % lanes == 0);
  }

 private:
  [[nodiscard]] Range blocks_of(int first, int lanes) const {
    return {first / lanes, ceil_div(first % lanes + count, lanes)};
  }
};

/// How one input of a Concat reaches the output in FP, or its gradient comes back in BP.
ChannelMove concat_move(const graph::Network& network, const graph::Layer& layer, std::size_t input,
                        isa::Pass pass);

/// The weights, all zeros and ones, of a 1x1 convolution from the move's source blocks to its
/// target blocks. Empty if the move keeps its lanes.
Table move_table(const ChannelMove& move, int lanes);

}  // namespace eftrain::compiler
