#include <fmt/format.h>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// The same weights at each pixel of a map whose channels are last, which is a 1x1 convolution.
Features append_dense_by_pixel(Scope& scope, const Node& node, const Features& input,
                               bool outputs_first, bool has_bias) {
  const auto map = scope.with_channels_at(input, input.dims.size() - 1);
  if (!map) {
    reject("the last axis of {} is not its channels; it must be flattened first", describe(input));
  }
  const Dims& weight = scope.constant(node, 1).dims;
  const std::int64_t outputs = weight[outputs_first ? 0 : 1];
  std::optional<Transposition> order;
  if (!outputs_first) order = {weight, {1, 0}};
  const Conv conv{.window = {},
                  .weight = scope.parameter(node, 1, order),
                  .bias = has_bias ? scope.bias(node, 2, {outputs}) : std::nullopt};
  Features output{scope.append(node, conv, {map->tensor}), input.dims};
  output.dims.back() = outputs;
  output.channels_last = has_two_orders(scope.builder().shape(output.tensor));
  return output;
}

Features append_dense(Scope& scope, const Node& node, const Features& input, bool outputs_first,
                      bool has_bias) {
  const Dims& weight = scope.constant(node, 1).dims;
  const Dims output{weight[outputs_first ? 0 : 1]};
  // The network's weights are [output][channel][pixel], whatever order the file flattens in.
  const std::int64_t channels =
      input.channels_last ? scope.builder().shape(input.tensor).channels : 1;
  const std::int64_t pixels = input.dims.back() / channels;
  std::optional<Transposition> order;
  if (!outputs_first) {
    order = {{pixels, channels, output[0]}, {2, 1, 0}};
  } else if (input.channels_last) {
    order = {{output[0], pixels, channels}, {0, 2, 1}};
  }
  const Dense dense{.weight = scope.parameter(node, 1, order),
                    .bias = has_bias ? scope.bias(node, 2, output) : std::nullopt};
  Dims dims = input.dims;
  dims.back() = output[0];
  return Features{scope.append(node, dense, {input.tensor}), dims};
}

Value multiply_by_matrix(Scope& scope, const Node& node, bool outputs_first, bool has_bias) {
  // Keras folds a map's pixels into the batch for this one node.
  const auto* const found = std::get_if<Features>(&scope.value(node, 0));
  const std::int64_t folded = found != nullptr ? found->folded : 1;
  Features input = folded > 1 ? *found : scope.features(node, 0);
  const Dims& weight = scope.constant(node, 1).dims;
  if (input.dims.empty() || weight.size() != 2 ||
      weight[outputs_first ? 1 : 0] != input.dims.back()) {
    reject("weights of [{}] do not suit an input of {}", fmt::join(weight, ", "), describe(input));
  }
  if (node.op() == "Gemm" && input.rank() != 2) {
    reject("its input is {}; it must be flattened first", describe(input));
  }
  if (folded == 1 && checked_product(input.dims) == input.dims.back()) {
    return append_dense(scope, node, input, outputs_first, has_bias);
  }
  if (input.is_past_head()) scope.loose_features(node, 0);
  if (folded > 1) input.dims.insert(input.dims.begin(), folded);
  input.folded = 1;
  Features output =
      append_dense_by_pixel(scope, node, scope.settled(input), outputs_first, has_bias);
  if (folded > 1) output.dims.erase(output.dims.begin());
  output.folded = folded;
  return output;
}

}  // namespace

Value import_gemm(Scope& scope, Node& node) {
  node.require("transA", 0);
  if (scope.signature().is_legacy()) node.flag("broadcast");
  const float alpha = node.real("alpha").value_or(1);
  const float beta = node.real("beta").value_or(1);
  if (alpha != 1) reject("alpha is {}; only 1 is supported", alpha);
  // C was mandatory before opset 11, so a beta of 0 stood for no bias.
  const bool has_bias = node.has_input(2) && beta != 0;
  if (has_bias && beta != 1) reject("beta is {}; only 0 and 1 are supported", beta);
  return multiply_by_matrix(scope, node, node.flag("transB"), has_bias);
}

Value import_mat_mul(Scope& scope, Node& node) {
  return multiply_by_matrix(scope, node, /*outputs_first=*/false, /*has_bias=*/false);
}

}  // namespace eftrain::graph
