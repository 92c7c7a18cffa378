#include "graph/operators/operators.h"

namespace eftrain::graph {

Value import_dropout(Scope& scope, Node& node) {
  const auto ratio = static_cast<float>(scope.scalar(node, "ratio", 1).value_or(0.5));
  // The run's own seed draws the masks.
  node.integer("seed");
  // Every file for inference has it set, as has the one that we write.
  if (scope.signature().is_legacy()) node.flag("is_test");
  const bool switched_off = node.has_input(2) && scope.constant(node, 2).scalar() == 0;
  if (switched_off || ratio == 0) return import_identity(scope, node);
  const Features& input = scope.features(node, 0);
  return scope.pass_through(node, Dropout{ratio}, input);
}

}  // namespace eftrain::graph
