#include <fmt/format.h>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Value append_dense(Scope& scope, const Node& node, bool outputs_first, bool has_bias) {
  const Features& input = scope.features(node, 0);
  if (input.rank() != 2) reject("its input is {}; it must be flattened first", describe(input));
  const Dims& weight = scope.constant(node, 1).dims;
  if (weight.size() != 2 || weight[outputs_first ? 1 : 0] != input.dims[0]) {
    reject("weights of [{}] do not suit an input of {}", fmt::join(weight, ", "), describe(input));
  }
  const Dims output{weight[outputs_first ? 0 : 1]};
  // The network's weights are [output][channel][pixel], whatever order the file flattens in.
  const std::int64_t channels =
      input.channels_last ? scope.builder().shape(input.tensor).channels : 1;
  const std::int64_t pixels = input.dims[0] / channels;
  std::optional<Transposition> order;
  if (!outputs_first) {
    order = {{pixels, channels, output[0]}, {2, 1, 0}};
  } else if (input.channels_last) {
    order = {{output[0], pixels, channels}, {0, 2, 1}};
  }
  const Dense dense{.weight = scope.parameter(node, 1, order),
                    .bias = has_bias ? scope.bias(node, 2, output) : std::nullopt};
  return Features{scope.append(node, dense, {input.tensor}), output};
}

}  // namespace

Value import_gemm(Scope& scope, Node& node) {
  node.require("transA", 0);
  const float alpha = node.real("alpha").value_or(1);
  const float beta = node.real("beta").value_or(1);
  if (alpha != 1) reject("alpha is {}; only 1 is supported", alpha);
  // C was mandatory before opset 11, so a beta of 0 stood for no bias.
  const bool has_bias = node.has_input(2) && beta != 0;
  if (has_bias && beta != 1) reject("beta is {}; only 0 and 1 are supported", beta);
  return append_dense(scope, node, node.flag("transB"), has_bias);
}

Value import_mat_mul(Scope& scope, Node& node) {
  return append_dense(scope, node, /*outputs_first=*/false, /*has_bias=*/false);
}

}  // namespace eftrain::graph
