#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_batch_norm(Scope& scope, Node& node) {
  const Features& input = scope.channels(node);
  node.require("spatial", 1);
  // Whether the node is frozen depends on the other nodes' modes too; see `frozen_norms`.
  node.flag(scope.signature().is_legacy() ? "is_test" : "training_mode");
  for (int i = 1; i <= 4; ++i) {
    if (scope.constant(node, i).dims != Dims{input.dims[0]}) {
      reject("'{}' is not a list of {} values, one a channel", node.input(i), input.dims[0]);
    }
  }
  BatchNorm norm{.scale = scope.parameter(node, 1),
                 .shift = scope.parameter(node, 2),
                 .running_mean = scope.parameter(node, 3),
                 .running_variance = scope.parameter(node, 4)};
  // PyTorch writes affine=False as Constant nodes, while the statistics remain initialisers.
  norm.affine = scope.is_initializer(node, 1) || scope.is_initializer(node, 2) ||
                !scope.is_initializer(node, 3);
  norm.frozen = scope.is_frozen_norm(node);
  if (scope.choice().takes(scope.constant_name(node, 1), /*likely=*/false)) {
    norm.affine = true;
    norm.frozen = false;
  }
  norm.epsilon = node.real("epsilon").value_or(norm.epsilon);
  norm.momentum = node.real("momentum").value_or(norm.momentum);
  return Features{scope.append(node, norm, {input.tensor}), input.dims};
}

}  // namespace eftrain::graph
