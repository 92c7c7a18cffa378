#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_softmax(Scope& scope, Node& node) {
  Features output = scope.features(node, 0);
  // Before opset 13 it ran over all the axes from `axis` on, and since then over that one alone.
  const bool one_axis = scope.signature().opset >= 13;
  const std::int64_t given = node.integer("axis").value_or(one_axis ? -1 : 1);
  const std::size_t axis = resolve_axis(given, output.rank());
  const std::span<const std::int64_t> dims = output.dims;
  if (axis == 0 || checked_product(dims.subspan(axis - 1, one_axis ? 1 : std::dynamic_extent)) !=
                       checked_product(dims)) {
    reject("axis {} of {} does not hold all of a sample's scores", given, describe(output));
  }
  output.head = node.op() == "Softmax" ? Head::kSoftmax : Head::kLogSoftmax;
  return output;
}

}  // namespace eftrain::graph
