#include "graph/operators/layers/parameter_signs.h"

#include <algorithm>
#include <cmath>

#include "graph/operations.h"

namespace eftrain::graph {
namespace {

/// Whether a tensor has just been divided by a root, as in a normalisation that is spelled out.
bool is_divided_by_root(const Network& network, TensorId tensor, int steps = 6) {
  if (tensor == 0 || steps == 0) return false;
  const Layer& layer = network.layers[tensor - 1];
  const Operation& operation = layer.operation;
  if (const auto* const power = std::get_if<Power>(&operation)) {
    if (std::abs(power->exponent) == 0.5F) return true;
  } else if (const auto* const learnt = std::get_if<LearntScale>(&operation)) {
    if (!learnt->multiplies) return false;
  } else if (!std::holds_alternative<Product>(operation) &&
             !std::holds_alternative<ChannelMap>(operation) &&
             !std::holds_alternative<Resample>(operation)) {
    return false;
  }
  return std::ranges::any_of(
      layer.inputs, [&](TensorId input) { return is_divided_by_root(network, input, steps - 1); });
}

/// The input of the layer that writes `tensor`, if that layer is a `Kind`, and otherwise 0.
template <typename Kind>
TensorId input_of_kind(const Network& network, TensorId tensor) {
  if (tensor == 0) return 0;
  const Layer& layer = network.layers[tensor - 1];
  return std::holds_alternative<Kind>(layer.operation) ? layer.inputs.front() : 0;
}

/// Keras's PReLU is relu(x) - slope * relu(-x).
bool is_negative_part(const Network& network, TensorId tensor) {
  const TensorId before = input_of_kind<Relu>(network, tensor);
  if (before == 0) return false;
  const auto* const scale = std::get_if<Scale>(&network.layers[before - 1].operation);
  return scale != nullptr && scale->factors == std::vector{-1.0F} && scale->offsets[0] == 0;
}

/// ConvNeXt scales each block by a learnt factor.
bool may_be_layer_scale(Scope& scope, const Node& node, int input) {
  // Keras spells out its layer normalisation, and there a Mul may be what is left of a BN.
  const bool may_be_bn =
      !scope.has_given_name(node, input) && !scope.constant_name(node, input).starts_with("onnx::");
  return std::ranges::any_of(scope.builder().network().layers, [&](const Layer& layer) {
    const auto* const power = std::get_if<Power>(&layer.operation);
    return std::holds_alternative<LayerNorm>(layer.operation) ||
           (!may_be_bn && power != nullptr && power->exponent == 0.5F);
  });
}

}  // namespace

// Exporters keep parameters in initialisers, they come after the
// scaling of the input, and one with a single value has the name that its author gave it.
bool looks_like_parameter(Scope& scope, const Node& node, int input) {
  const bool follows_weights = std::ranges::any_of(
      scope.builder().network().layers,
      [](const Layer& layer) { return !parameters_of(layer.operation).empty(); });
  if (!follows_weights || !scope.is_initializer(node, input)) return false;
  return checked_product(scope.constant(node, input).dims) > 1 || scope.has_given_name(node, input);
}

bool is_surely_learnt(Scope& scope, const Node& node, TensorId tensor, int input) {
  const Network& network = scope.builder().network();
  if (node.op() == "Add") {
    // Keras's Conv1DTranspose adds its bias after it has cropped the output.
    return is_divided_by_root(network, tensor) ||
           scope.builder().lacks_bias(input_of_kind<Resample>(network, tensor));
  }
  return node.op() == "Mul" &&
         (is_divided_by_root(network, tensor) || is_negative_part(network, tensor) ||
          may_be_layer_scale(scope, node, input));
}

}  // namespace eftrain::graph
