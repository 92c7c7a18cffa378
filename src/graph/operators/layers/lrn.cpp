#include "graph/operators/layers/band.h"
#include "graph/operators/layers/power.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

// x * (bias + alpha * the mean of the neighbouring channels' squares) ^ -beta
Value import_lrn(Scope& scope, Node& node) {
  const Features& input = scope.channels(node);
  const std::optional<std::int64_t> size = node.integer("size");
  if (!size) reject("size is missing");
  const auto channels = static_cast<int>(input.dims[0]);
  const Scale line{{node.real("alpha").value_or(1e-4F)}, {node.real("bias").value_or(1)}};

  TensorId base = raised(scope, node, input, 2).tensor;
  base = scope.append(node, mean_of_neighbours(channels, channels, *size, (*size - 1) / 2), {base});
  base = scope.append(node, line, {base});
  const Features factor =
      raised(scope, node, input.passed_through(base), -node.real("beta").value_or(0.75F));
  return input.passed_through(scope.append(node, Product{}, {input.tensor, factor.tensor}));
}

}  // namespace eftrain::graph
