#include "compiler/tables.h"

#include <algorithm>

#include "compiler/averaging.h"

namespace eftrain::compiler {
namespace {

std::vector<Table> averaging_tables(const std::vector<float>& sizes, const Shape& map, int lanes) {
  if (std::ranges::min(sizes) == std::ranges::max(sizes)) return {};
  Table table{Tensor::dense({}, 1, 1, map.height, map.width), {}};
  table.tensor.image_stride = table.tensor.block_stride = 0;
  for (const float size : sizes) table.values.insert(table.values.end(), lanes, 1 / size);
  return {table};
}

Table scale_table(const graph::Scale& scale, int channels, int lanes) {
  const int blocks = ceil_div(channels, lanes);
  const std::size_t padded = std::size_t{1} * blocks * lanes;
  Table table{Tensor::dense({}, 2, blocks, 1, 1), std::vector<float>(2 * padded)};
  for (int channel = 0; channel < channels; ++channel) {
    table.values[channel] = scale.factors[channel % scale.factors.size()];
    table.values[padded + channel] = scale.offsets[channel % scale.offsets.size()];
  }
  return table;
}

}  // namespace

std::vector<Table> tables_of(const graph::Network& network, const graph::Layer& layer, int lanes) {
  if (const auto* pool = std::get_if<graph::AveragePool>(&layer.operation)) {
    return averaging_tables(window_sizes(*pool, network.shape(layer.inputs.front()), layer.output),
                            layer.output, lanes);
  }
  if (const auto* scale = std::get_if<graph::Scale>(&layer.operation)) {
    return {scale_table(*scale, layer.output.channels, lanes)};
  }
  std::vector<Table> tables;
  if (!std::holds_alternative<graph::Concat>(layer.operation)) return tables;
  for (std::size_t input = 0; input < layer.inputs.size(); ++input) {
    for (const isa::Pass pass : {isa::Pass::kForward, isa::Pass::kBackward}) {
      tables.push_back(move_table(concat_move(network, layer, input, pass), lanes));
    }
  }
  return tables;
}

ChannelMove concat_move(const graph::Network& network, const graph::Layer& layer, std::size_t input,
                        isa::Pass pass) {
  int first = 0;
  for (std::size_t before = 0; before < input; ++before) {
    first += network.shape(layer.inputs[before]).channels;
  }
  const int count = network.shape(layer.inputs[input]).channels;
  if (pass == isa::Pass::kForward) return {0, first, count};
  return {first, 0, count, input + 1 == layer.inputs.size()};
}

Table move_table(const ChannelMove& move, int lanes) {
  // A block's channels come from at most two.
  constexpr int kSourceBlocks = 2;
  const int blocks = move.keeps_lanes(lanes) ? 0 : move.target_blocks(lanes).count;
  Table table{Tensor::dense({}, blocks, kSourceBlocks, 1, lanes), {}};
  table.values.resize(table.tensor.extent.size() * lanes);
  for (int channel = 0; blocks > 0 && channel < move.count; ++channel) {
    const int from = move.from % lanes + channel;
    const int to = move.to % lanes + channel;
    if (to / lanes == std::ssize(table.sections)) {
      table.sections.push_back({{from / lanes, 1}, {to / lanes, 1}});
    }
    Range& sources = table.sections.back().input_blocks;
    sources.count = from / lanes - sources.first + 1;
    const std::int64_t tile = to / lanes * kSourceBlocks + sources.count - 1;
    table.values[(tile * lanes + from % lanes) * lanes + to % lanes] = 1;
  }
  return table;
}

}  // namespace eftrain::compiler
