#include <fmt/format.h>

#include "graph/operators/layers/window.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_conv(Scope& scope, Node& node) {
  const Features& input = scope.map(node);
  const Dims& weight = scope.constant(node, 1).dims;
  const std::int64_t groups = node.integer("group").value_or(1);
  if (weight.size() != input.rank() || weight[1] * groups != input.dims[0]) {
    reject("weights of [{}] with group {} do not suit an input of {}", fmt::join(weight, ", "),
           groups, describe(input));
  }
  const Dims kernel = read_kernel(node, weight);
  const Conv conv{.window = absorb(read_window(node, input, kernel), input.padding),
                  .groups = static_cast<int>(groups),
                  .weight = scope.parameter(node, 1),
                  .bias = scope.bias(node, 2, {weight[0]})};
  const TensorId output = scope.append(node, conv, {input.tensor});
  return Features{output, dims_like(scope.builder().shape(output), input)};
}

}  // namespace eftrain::graph
