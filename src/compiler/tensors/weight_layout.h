#pragma once

#include <cstdint>
#include <vector>

#include "compiler/tensors/box.h"
#include "compiler/tensors/tensor.h"

namespace eftrain::compiler {

/// Channel blocks that see only each other.
struct Section {
  Range input_blocks;
  Range output_blocks;
};

/// Weights as TxT tiles: [output block][input block of its section][kernel row][kernel column]
/// [input lane][output lane], with zeros in unused lanes.
///
/// A section is the fewest groups that fill whole blocks on both sides; a dense layer is one. If it
/// has several groups, its tiles hold zeros between them. A depthwise layer is thus diagonal
/// tiles, one a block and tap.
class WeightLayout {
 public:
  WeightLayout(int outputs, int inputs, int groups, int kernel_rows, int kernel_columns, int lanes);

  [[nodiscard]] Tensor tensor(Address address) const;
  [[nodiscard]] std::vector<Section> sections() const;
  /// Whether the update must be masked, to keep the zeros between groups.
  [[nodiscard]] bool mixes_groups() const { return section_groups_ > 1; }

  /// Calls `visit(index in the network's order, index among the device's floats)` for each weight.
  void for_each_weight(auto&& visit) const {
    const std::int64_t taps = std::int64_t{kernel_rows_} * kernel_columns_;
    const int tile_floats = lanes_ * lanes_;
    std::int64_t index = 0;
    for (int output = 0; output < groups_ * group_outputs_; ++output) {
      const int first_input = output / group_outputs_ % section_groups_ * group_inputs_;
      const std::int64_t first_block = std::int64_t{output / lanes_} * section_input_blocks_;
      for (int input = first_input; input < first_input + group_inputs_; ++input) {
        const std::int64_t first = (first_block + input / lanes_) * taps * tile_floats +
                                   input % lanes_ * lanes_ + output % lanes_;
        for (std::int64_t tap = 0; tap < taps; ++tap) visit(index++, first + tap * tile_floats);
      }
    }
  }

 private:
  int groups_;
  int group_outputs_;
  int group_inputs_;
  int kernel_rows_;
  int kernel_columns_;
  int lanes_;
  int section_groups_;
  int section_input_blocks_;
};

}  // namespace eftrain::compiler
