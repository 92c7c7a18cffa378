#include "compiler/program/training_graph.h"

#include <algorithm>

namespace eftrain::compiler {
namespace {

/// A Concat may store one block in several goes.
bool can_activate(const graph::Operation& operation) {
  return !std::holds_alternative<graph::Relu>(operation) &&
         !std::holds_alternative<graph::Concat>(operation);
}

}  // namespace

bool TrainingGraph::can_fuse_pool(const graph::Network& network, const graph::Layer& layer) const {
  const auto* const pool = std::get_if<graph::MaxPool>(&layer.operation);
  const graph::TensorId input = layer.inputs.front();
  const TensorRole& role = tensors[input];
  // Another activation's gradient needs the values before the pool.
  if (pool == nullptr || input == 0 || role.readers != 1 ||
      (role.activation && !role.is_rectified()))
    return false;

  // Within these limits, one window's outputs and their source fit the smallest buffers.
  constexpr int kLargestPool = 3;
  constexpr int kLongestStride = 2;
  const auto tiles = [](const graph::Axis& axis, int inputs, int outputs) {
    return axis == graph::Axis{axis.kernel, axis.kernel} && axis.kernel <= kLargestPool &&
           outputs == inputs / axis.kernel;
  };
  const Shape& map = network.shape(input);
  const graph::Operation& writer =
      network.layers[std::ranges::find(nodes, input, &Node::output)->layer].operation;
  const auto* const conv = std::get_if<graph::Conv>(&writer);
  return tiles(pool->window.rows, map.height, layer.output.height) &&
         tiles(pool->window.columns, map.width, layer.output.width) &&
         (conv != nullptr
              ? std::max(conv->window.rows.stride, conv->window.columns.stride) <= kLongestStride
              : std::holds_alternative<graph::BatchNorm>(writer));
}

TrainingGraph::TrainingGraph(const graph::Network& network, const std::vector<bool>& frozen,
                             graph::TrainOnly only)
    : tensors(network.layers.size() + 1) {
  for (const graph::Layer& layer : network.layers) {
    for (const graph::TensorId input : layer.inputs) ++tensors[input].readers;
  }
  for (int index = 0; index < std::ssize(network.layers); ++index) {
    const graph::Layer& layer = network.layers[index];
    const graph::TensorId output = index + 1;
    const bool trained = !graph::learnt_parameters(layer.operation, only).empty() &&
                         (frozen.empty() || !frozen.at(index));
    tensors[output].needs_gradient = trained || std::ranges::any_of(layer.inputs, [&](int input) {
                                       return tensors[input].needs_gradient;
                                     });

    // The logits' gradient comes from the host, which knows of no activation.
    const graph::TensorId input = layer.inputs.front();
    const auto* const relu = std::get_if<graph::Relu>(&layer.operation);
    if (relu != nullptr && input != 0 && output != network.logits() &&
        tensors[input].readers == 1 && can_activate(network.layers[input - 1].operation)) {
      std::ranges::find(nodes, input, &Node::output)->output = output;
      tensors[output].activation = *relu;
    } else {
      for (const graph::TensorId read : layer.inputs) {
        if (tensors[read].readers == 1) tensors[read].sole_reader = nodes.size();
      }
      nodes.push_back({index, output, trained, can_fuse_pool(network, layer)});
    }
  }
}

}  // namespace eftrain::compiler
