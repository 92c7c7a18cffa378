#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// MatMul has no bias input, and some exporters write a convolution's bias as an Add too.
Value absorb_bias(Scope& scope, const Node& node, int bias_input) {
  const Features& input = scope.features(node, 1 - bias_input);
  if (input.dims.empty() || input.dims[0] != scope.builder().shape(input.tensor).channels) {
    reject("a constant can be added only as a bias, with one value a channel");
  }
  if (input.shared) reject("it adds a bias to a tensor that another node reads without it");
  if (const auto bias = scope.bias(node, bias_input, input.dims)) {
    scope.builder().attach_bias(input.tensor, *bias);
  }
  return input;
}

}  // namespace

Value import_add(Scope& scope, Node& node) {
  for (const int input : {0, 1}) {
    if (std::holds_alternative<Constant>(scope.value(node, input))) {
      return absorb_bias(scope, node, input);
    }
  }
  const Features& left = scope.features(node, 0);
  const Features& right = scope.features(node, 1);
  if (left.dims != right.dims) {
    reject("it adds {} and {}; broadcasting is not supported", describe(left), describe(right));
  }
  return Features{scope.append(node, Add{}, {left.tensor, right.tensor}), left.dims};
}

}  // namespace eftrain::graph
