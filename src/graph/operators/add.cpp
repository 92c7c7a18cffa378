#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_add(Scope& scope, Node& node) {
  for (const int input : {0, 1}) {
    if (std::holds_alternative<Constant>(scope.value(node, input)))
      return import_scale(scope, node);
  }
  const Features& left = scope.features(node, 0);
  const Features& right = scope.features(node, 1);
  if (left.dims != right.dims) {
    reject("it adds {} and {}; broadcasting is not supported", describe(left), describe(right));
  }
  if (left.channels_last != right.channels_last) reject("it adds a map to a transposed one");
  return left.passed_through(scope.append(node, Add{}, {left.tensor, right.tensor}));
}

}  // namespace eftrain::graph
