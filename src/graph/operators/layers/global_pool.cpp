#include <algorithm>

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Dims reduced_dims(const Dims& before, const std::vector<bool>& reduced, bool keep_axes) {
  Dims dims;
  for (std::size_t axis = 0; axis < before.size(); ++axis) {
    if (!reduced[axis] || keep_axes) dims.push_back(reduced[axis] ? 1 : before[axis]);
  }
  return dims;
}

/// `reduced` has a flag for each axis of the dims of `input`, whose channels are first.
Features append_reduction(Scope& scope, const Node& node, const Features& input,
                          const std::vector<bool>& reduced, bool keep_axes) {
  if (input.rank() < 3 || reduced[0] || !scope.is_channel_axis(input, 0)) {
    reject("only the spatial axes of {} can be reduced", describe(scope.features(node, 0)));
  }
  Window window = whole_map(scope.builder().shape(input.tensor));
  if (std::find(reduced.begin() + 1, reduced.end(), false) != reduced.end()) {
    // One axis of two is kept, so the rows and columns must be the layer's.
    if (!scope.lies_as_map(input, false)) {
      reject("its input is reshaped to {}, which mixes rows and columns", describe(input));
    }
    (reduced[1] ? window.columns : window.rows) = Axis{};
  }
  const bool is_max = node.op() == "GlobalMaxPool" || node.op() == "ReduceMax";
  const Operation pool = is_max ? Operation(MaxPool{window}) : Operation(AveragePool{window});
  return {scope.append(node, pool, {input.tensor}), reduced_dims(input.dims, reduced, keep_axes)};
}

/// A mean over the channels, or over groups of them, and over all of the map or none of it.
Features average_channels(Scope& scope, const Node& node, const Features& input,
                          const std::vector<bool>& reduced, bool keep_axes) {
  const Shape shape = scope.builder().shape(input.tensor);
  const Dims kept = reduced_dims(input.dims, reduced, true);
  const auto axes = channel_axes(scope, input);
  if (!axes)
    reject("its input is reshaped to {}, which mixes channels and pixels", describe(input));
  const auto of_channels = [&](const Dims& dims) {
    return Dims(dims.begin() + axes->first, dims.begin() + axes->second);
  };
  const std::int64_t groups = checked_product(of_channels(kept));
  const std::int64_t pixels = checked_product(kept) / groups;
  if (pixels != 1 && pixels != shape.pixels()) {
    reject("with the channels of {}, either all of the map or none of it can be reduced",
           describe(input));
  }
  Features output = input;
  if (pixels < shape.pixels()) {
    output =
        input.passed_through(scope.append(node, AveragePool{whole_map(shape)}, {output.tensor}));
  }
  if (groups < shape.channels) {
    const Dims group_of = broadcast(counting(groups), of_channels(kept), of_channels(input.dims));
    const float share = static_cast<float>(groups) / static_cast<float>(shape.channels);
    ChannelMap mean{static_cast<int>(groups), {}};
    for (int from = 0; from < shape.channels; ++from) {
      mean.ties.push_back({static_cast<int>(group_of[from]), from, share});
    }
    output = input.passed_through(scope.append(node, mean, {output.tensor}));
  }
  output.dims = reduced_dims(input.dims, reduced, keep_axes);
  output.channels_last =
      input.channels_last && has_two_orders(scope.builder().shape(output.tensor));
  return output;
}

Features reduce_axes(Scope& scope, const Node& node, const Features& input,
                     const std::vector<bool>& reduced, bool keep_axes) {
  if (scope.is_channel_axis(input, reduced.size() - 1) && !reduced.back()) {
    Features output = append_reduction(scope, node, {input.tensor, last_to_front(input.dims)},
                                       last_to_front(reduced), keep_axes);
    output.dims = front_to_last(output.dims);
    output.channels_last = has_two_orders(scope.builder().shape(output.tensor));
    return output;
  }
  if (node.op() == "ReduceMax" || (!reduced[0] && scope.is_channel_axis(input, 0))) {
    return append_reduction(scope, node, input, reduced, keep_axes);
  }
  return average_channels(scope, node, input, reduced, keep_axes);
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
  if (axes.empty() || reduced[0])
    reject("it reduces the batch of {}, which is not supported", describe(input));
  reduced.erase(reduced.begin());
  const Features output = reduce_axes(scope, node, input, reduced, keep_axes);
  if (node.op() != "ReduceSum") return output;
  const std::int64_t terms = checked_product(input.dims) / checked_product(output.dims);
  return scope.pass_through(node, Scale{{static_cast<float>(terms)}, {0}}, output);
}

}  // namespace eftrain::graph
