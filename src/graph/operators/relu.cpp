#include <limits>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Value append_relu(Scope& scope, const Node& node, const Relu& relu) {
  const Features& input = scope.features(node, 0);
  return input.passed_through(scope.append(node, relu, {input.tensor}));
}

}  // namespace

Value import_relu(Scope& scope, Node& node) { return append_relu(scope, node, {}); }

Value import_leaky_relu(Scope& scope, Node& node) {
  return append_relu(scope, node, {node.real("alpha").value_or(0.01F), std::nullopt});
}

Value import_clip(Scope& scope, Node& node) {
  constexpr double kUnbounded = std::numeric_limits<float>::max();
  const double low = scope.scalar(node, "min", 1).value_or(-kUnbounded);
  const double high = scope.scalar(node, "max", 2).value_or(kUnbounded);
  if (low != 0) reject("the lower bound is {:g}; only 0 is supported", low);
  if (high >= kUnbounded) return append_relu(scope, node, {});
  return append_relu(scope, node, {.ceiling = static_cast<float>(high)});
}

}  // namespace eftrain::graph
