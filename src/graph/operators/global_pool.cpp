#include <algorithm>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// `reduced` has a flag for each axis of the dims of `input`, whose channels are first.
Features append_reduction(Scope& scope, const Node& node, const Features& input,
                          const std::vector<bool>& reduced, bool keep_axes) {
  if (input.rank() < 3 || reduced[0] || !scope.is_channel_axis(input, 0)) {
    reject("only the spatial axes of {} can be reduced", describe(scope.features(node, 0)));
  }
  Window window = whole_map(scope.builder().shape(input.tensor));
  if (std::find(reduced.begin() + 1, reduced.end(), false) != reduced.end()) {
    // One axis of two is kept, so the rows and columns must be the layer's.
    scope.map(input);
    (reduced[1] ? window.columns : window.rows) = Axis{};
  }
  const bool is_max = node.op() == "GlobalMaxPool" || node.op() == "ReduceMax";
  const Operation pool = is_max ? Operation(MaxPool{window}) : Operation(AveragePool{window});

  Dims dims;
  for (std::size_t axis = 0; axis < input.dims.size(); ++axis) {
    if (!reduced[axis] || keep_axes) dims.push_back(reduced[axis] ? 1 : input.dims[axis]);
  }
  return {scope.append(node, pool, {input.tensor}), dims};
}

}  // namespace

Value import_global_pool(Scope& scope, Node& node) {
  const Features& input = scope.channels(node);
  std::vector<bool> reduced(input.dims.size(), true);
  reduced[0] = false;
  return append_reduction(scope, node, input, reduced, /*keep_axes=*/true);
}

Value import_reduce(Scope& scope, Node& node) {
  const Features& input = scope.features(node, 0);
  const Dims axes = scope.integers(node, "axes", 1).value_or(Dims{});
  const bool keep_axes = node.flag("keepdims", true);
  const bool empty_means_none = node.flag("noop_with_empty_axes");
  if (axes.empty() && empty_means_none) return input;
  std::vector<bool> reduced = select_axes(axes, input.rank());
  if (axes.empty() || reduced[0]) {
    reject("only the spatial axes of {} can be reduced", describe(input));
  }
  reduced.erase(reduced.begin());
  const bool last = scope.is_channel_axis(input, reduced.size() - 1) && !reduced.back();
  if (!last) return append_reduction(scope, node, input, reduced, keep_axes);

  Features output = append_reduction(scope, node, {input.tensor, last_to_front(input.dims)},
                                     last_to_front(reduced), keep_axes);
  output.dims = front_to_last(output.dims);
  output.channels_last = has_two_orders(scope.builder().shape(output.tensor));
  return output;
}

}  // namespace eftrain::graph
