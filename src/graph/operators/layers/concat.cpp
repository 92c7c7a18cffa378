#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {

Value import_concat(Scope& scope, Node& node) {
  const Features& first = scope.features(node, 0);
  // The axis could be left out before opset 4.
  const std::size_t given = resolve_axis(
      node.integer("axis").value_or(scope.signature().opset < 4 ? 1 : 0), first.rank());
  if (given == 0) reject("it joins along the batch; only channels can be joined");
  if (node.inputs() == 1) return first;

  const std::size_t axis = given - 1;
  // With nothing before the axis, whole maps follow each other, even flattened ones.
  const bool leads = checked_product(std::span(first.dims).first(axis)) == 1;
  Dims dims = first.dims;
  dims[axis] = 0;
  std::vector<TensorId> parts;
  for (int i = 0; i < node.inputs(); ++i) {
    const Features& part = scope.features(node, i);
    Dims others = part.dims;
    if (others.size() == dims.size()) others[axis] = dims[axis];
    if (others != dims) reject("{} and {} cannot be joined", describe(first), describe(part));
    if (leads ? part.channels_last : !scope.is_channel_axis(part, axis)) {
      reject("axis {} of {} is not its channels; only those can be joined", given, describe(part));
    }
    dims[axis] += part.dims[axis];
    parts.push_back(part.tensor);
  }
  return Features{
      .tensor = scope.append(node, Concat{}, parts), .dims = dims, .channels_last = !leads};
}

}  // namespace eftrain::graph
