#include "compiler/tensors/weight_layout.h"

#include <numeric>

namespace eftrain::compiler {

WeightLayout::WeightLayout(int outputs, int inputs, int groups, int kernel_rows, int kernel_columns,
                           int lanes)
    : groups_(groups),
      group_outputs_(outputs / groups),
      group_inputs_(inputs / groups),
      kernel_rows_(kernel_rows),
      kernel_columns_(kernel_columns),
      lanes_(lanes),
      section_groups_(
          std::min(groups, lanes / std::gcd(lanes, std::gcd(group_outputs_, group_inputs_)))),
      section_input_blocks_(ceil_div(section_groups_ * group_inputs_, lanes)) {}

Tensor WeightLayout::tensor(Address address) const {
  Tensor weights = Tensor::dense(address, ceil_div(groups_ * group_outputs_, lanes_),
                                 section_input_blocks_, kernel_rows_, kernel_columns_ * lanes_);
  weights.channels = section_groups_ * group_inputs_;
  weights.filters = groups_ * group_outputs_;
  return weights;
}

std::vector<Section> WeightLayout::sections() const {
  std::vector<Section> sections;
  for (const Range groups : split({0, groups_}, section_groups_)) {
    const auto blocks = [&](int channels) {
      return Range{groups.first * channels / lanes_, ceil_div(groups.count * channels, lanes_)};
    };
    sections.push_back({blocks(group_inputs_), blocks(group_outputs_)});
  }
  return sections;
}

}  // namespace eftrain::compiler
