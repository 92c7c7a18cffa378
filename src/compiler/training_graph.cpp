#include "compiler/training_graph.h"

#include <algorithm>

namespace eftrain::compiler {

std::vector<graph::ParameterId> learnt_parameters(const graph::Operation& operation) {
  return std::visit(
      [](const auto& layer) -> std::vector<graph::ParameterId> {
        if constexpr (requires { layer.weight; }) {
          if (layer.bias) return {layer.weight, *layer.bias};
          return {layer.weight};
        } else if constexpr (requires { layer.scale; }) {
          return {layer.scale, layer.shift};
        } else {
          return {};
        }
      },
      operation);
}

TrainingGraph::TrainingGraph(const graph::Network& network, const std::vector<bool>& frozen)
    : tensors(network.layers.size() + 1) {
  for (const graph::Layer& layer : network.layers) {
    for (const graph::TensorId input : layer.inputs) ++tensors[input].readers;
  }
  for (int index = 0; index < std::ssize(network.layers); ++index) {
    const graph::Layer& layer = network.layers[index];
    const graph::TensorId output = index + 1;
    const bool trained =
        !learnt_parameters(layer.operation).empty() && (frozen.empty() || !frozen.at(index));
    tensors[output].needs_gradient = trained || std::ranges::any_of(layer.inputs, [&](int input) {
                                       return tensors[input].needs_gradient;
                                     });

    // The logits' gradient comes from the host, which knows of no activation.
    const graph::TensorId input = layer.inputs.front();
    const auto* const relu = std::get_if<graph::Relu>(&layer.operation);
    if (relu != nullptr && input != 0 && output != network.logits() &&
        tensors[input].readers == 1 &&
        !std::holds_alternative<graph::Relu>(network.layers[input - 1].operation)) {
      std::ranges::find(nodes, input, &Node::output)->output = output;
      tensors[output].activation = *relu;
    } else {
      nodes.push_back({index, output, trained});
    }
  }
}

}  // namespace eftrain::compiler
