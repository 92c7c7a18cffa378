#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_identity(Scope& scope, Node& node) {
  const Value& input = scope.value(node, 0);
  const auto* constant = std::get_if<Constant>(&input);
  return constant != nullptr ? constant->view(node.index(), constant->dims) : input;
}

Value import_dropout(Scope& scope, Node& node) {
  const double ratio = scope.scalar(node, "ratio", 1).value_or(0.5);
  // The seed has no effect outside training mode.
  node.integer("seed");
  if (node.has_input(2) && scope.constant(node, 2).scalar() != 0 && ratio != 0) {
    reject("dropout in training mode is not supported. Export the model in evaluation mode.");
  }
  return import_identity(scope, node);
}

}  // namespace eftrain::graph
