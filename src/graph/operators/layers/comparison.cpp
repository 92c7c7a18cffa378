// PyTorch's Softplus and Keras's ELU choose between two formulas. With truth as 1 or 0 that is
// arithmetic, in which import/fusion.h finds the activation.

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Features opposite_of(Scope& scope, const Node& node, const Features& truth) {
  return scope.pass_through(node, Scale{{-1}, {1}}, truth);
}

}  // namespace

Value import_greater(Scope& scope, Node& node) {
  const Features& input = scope.features(node, 0);
  const Constant& threshold = scope.constant(node, 1);
  if (threshold.dims.size() > input.rank()) reject_moved_batch();
  const Scale excess{{1}, {-static_cast<float>(threshold.scalar())}};
  return input.passed_through(
      scope.append_comparison(node, scope.append(node, excess, {input.tensor})));
}

Value import_not(Scope& scope, Node& node) {
  return opposite_of(scope, node, scope.features(node, 0));
}

Value import_where(Scope& scope, Node& node) {
  if (std::holds_alternative<Constant>(scope.value(node, 0))) {
    reject(
        "it masks the samples. PyTorch does so in an adaptive pool whose input is not a multiple "
        "of its output. If that is the cause, export at the input size that the network was made "
        "for.");
  }
  const Features& holds = scope.features(node, 0);
  const Features if_true = combine(scope, node, Product{}, holds, scope.features(node, 1));
  const Features fails = opposite_of(scope, node, holds);
  const Features if_false = combine(scope, node, Product{}, fails, scope.features(node, 2));
  return combine(scope, node, Add{}, if_true, if_false);
}

}  // namespace eftrain::graph
