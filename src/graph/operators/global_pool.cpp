#include <algorithm>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// `reduced` has a flag for each axis, the batch included.
Value append_reduction(Scope& scope, const Node& node, const std::vector<bool>& reduced,
                       bool keep_axes) {
  const Features& input = scope.channels(node);
  if (input.rank() < 3 || reduced[0] || reduced[1]) {
    reject("only the spatial axes of {} can be reduced", describe(input));
  }
  Window window = whole_map(scope.builder().shape(input.tensor));
  if (std::find(reduced.begin() + 2, reduced.end(), false) != reduced.end()) {
    // One axis of two is kept, so the rows and columns must be the layer's.
    scope.map(node);
    (reduced[2] ? window.columns : window.rows) = Axis{};
  }
  const bool is_max = node.op() == "GlobalMaxPool" || node.op() == "ReduceMax";
  const Operation pool = is_max ? Operation(MaxPool{window}) : Operation(AveragePool{window});

  Dims dims;
  for (std::size_t axis = 1; axis < input.rank(); ++axis) {
    if (!reduced[axis] || keep_axes) dims.push_back(reduced[axis] ? 1 : input.dims[axis - 1]);
  }
  return Features{scope.append(node, pool, {input.tensor}), dims};
}

}  // namespace

Value import_global_pool(Scope& scope, Node& node) {
  std::vector<bool> reduced(scope.channels(node).rank(), true);
  reduced[0] = reduced[1] = false;
  return append_reduction(scope, node, reduced, /*keep_axes=*/true);
}

Value import_reduce(Scope& scope, Node& node) {
  const Features& input = scope.features(node, 0);
  const Dims axes = scope.integers(node, "axes", 1).value_or(Dims{});
  const bool keep_axes = node.flag("keepdims", true);
  const bool empty_means_none = node.flag("noop_with_empty_axes");
  if (axes.empty() && empty_means_none) return input;
  if (axes.empty()) reject("only the spatial axes of {} can be reduced", describe(input));
  return append_reduction(scope, node, select_axes(axes, input.rank()), keep_axes);
}

}  // namespace eftrain::graph
