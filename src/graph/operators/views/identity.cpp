#include "graph/operators/operators.h"

namespace eftrain::graph {

Value import_identity(Scope& scope, Node& node) {
  const Value& input = scope.value(node, 0);
  const auto* constant = std::get_if<Constant>(&input);
  return constant != nullptr ? constant->view(node.index(), constant->dims) : input;
}

}  // namespace eftrain::graph
