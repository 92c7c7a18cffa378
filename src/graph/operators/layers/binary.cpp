// Arithmetic on tensors that depend on the samples.

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/layers/power.h"
#include "graph/operators/operators.h"

namespace eftrain::graph {
namespace {

Features negative_of(Scope& scope, const Node& node, const Features& input) {
  return scope.pass_through(node, Scale{{-1}, {0}}, input);
}

}  // namespace

Value import_neg(Scope& scope, Node& node) {
  return negative_of(scope, node, scope.features(node, 0));
}

Value import_arithmetic(Scope& scope, Node& node) {
  for (const int input : {0, 1}) {
    if (std::holds_alternative<Constant>(scope.value(node, input)))
      return import_scale(scope, node);
  }
  const std::string& op = node.op();
  // A square must be a product of one tensor with itself, to be known as never negative.
  if (node.input(0) == node.input(1)) scope.features(node, 0);
  Features right = scope.loose_features(node, 1);
  if (op == "Sub") right = negative_of(scope, node, scope.features(node, 1));
  if (op == "Div") right = raised(scope, node, scope.features(node, 1), -1);
  const Features& left = scope.loose_features(node, 0);
  if (scope.signature().is_legacy()) {
    // The 2 stands for the batch, which must meet the other's.
    right.dims.insert(right.dims.begin(), 2);
    right.dims = aligned_operand(scope, node, right.dims, left.rank());
    right.dims.erase(right.dims.begin());
  }
  return combine(scope, node, op == "Mul" || op == "Div" ? Operation(Product{}) : Operation(Add{}),
                 left, right);
}

}  // namespace eftrain::graph
