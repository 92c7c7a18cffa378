// The nodes at the end of a model, which training folds into the loss.

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// The scores that a node compares along `count` axes, from `given` on: all of a sample's, or each
/// pixel's channels.
Features scores_along(Scope& scope, const Features& input, std::int64_t given, std::size_t count) {
  const std::size_t axis = resolve_axis(given, input.rank());
  if (axis > 0) {
    const std::int64_t compared = checked_product(std::span(input.dims).subspan(axis - 1, count));
    Features output = input;
    output.by_pixel = compared != checked_product(input.dims);
    if (!output.by_pixel) return output;
    if (compared > 1 && compared == input.dims[axis - 1]) {
      if (auto by_channel = scope.with_channels_at(input, axis - 1)) {
        by_channel->by_pixel = true;
        return *by_channel;
      }
    }
  }
  reject("axis {} of {} holds neither all of a sample's scores nor a pixel's", given,
         describe(input));
}

}  // namespace

Value import_softmax(Scope& scope, Node& node) {
  // Before opset 13 it ran over all the axes from `axis` on, and since then over that one alone.
  const bool one_axis = scope.signature().opset >= 13;
  Features output =
      scores_along(scope, scope.features(node, 0), node.integer("axis").value_or(one_axis ? -1 : 1),
                   one_axis ? 1 : std::dynamic_extent);
  output.head = node.op() == "Softmax" ? Head::kSoftmax : Head::kLogSoftmax;
  return output;
}

Value import_log(Scope& scope, Node& node) {
  Features output = scope.any_features(node, 0);
  if (output.head != Head::kSoftmax || output.arg_max) {
    reject("a logarithm is supported only of a Softmax at the end of the model");
  }
  output.head = Head::kLogSoftmax;
  return output;
}

Value import_arg_max(Scope& scope, Node& node) {
  const Features& found = scope.any_features(node, 0);
  const bool follows_head = found.head != Head::kLogits && !found.arg_max;
  const Features& input = follows_head ? found : scope.features(node, 0);
  node.require("select_last_index", 0);
  const std::int64_t given = node.integer("axis").value_or(0);
  Features output = scores_along(scope, input, given, 1);
  if (follows_head && output.by_pixel != input.by_pixel) {
    reject("it compares other scores than the Softmax before it");
  }
  if (output.channels_last && !output.by_pixel) {
    reject("it counts through a map whose channels are last, which is not supported");
  }
  const auto axis = output.dims.begin() + resolve_axis(given, input.rank()) - 1;
  *axis = 1;
  if (!node.flag("keepdims", true)) output.dims.erase(axis);
  output.channels_last = false;
  output.arg_max = true;
  return output;
}

}  // namespace eftrain::graph
