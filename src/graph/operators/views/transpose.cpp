#include <algorithm>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Transposition read_transposition(Node& node, const Dims& dims) {
  const Dims axes = counting(dims.size());
  const Dims order = node.integers("perm").value_or(Dims(axes.rbegin(), axes.rend()));
  if (!std::ranges::is_permutation(order, axes)) {
    reject("perm is not an order of {} axes", axes.size());
  }
  return {dims, order};
}

/// If it moves some leading axes behind all the others, the product of their sizes; otherwise 0.
/// Axes of size 1 move no values, wherever they go.
std::int64_t size_moved_to_back(const Transposition& transposition) {
  Dims order = transposition.order;
  std::erase_if(order, [&](std::int64_t axis) { return transposition.dims[axis] == 1; });
  const auto moved = std::ranges::is_sorted_until(order);
  std::int64_t size = 1;
  for (auto axis = moved; axis != order.end(); ++axis) size *= transposition.dims[*axis];
  std::rotate(order.begin(), moved, order.end());
  return std::ranges::is_sorted(order) ? size : 0;
}

}  // namespace

Value import_transpose(Scope& scope, Node& node) {
  const auto* const found = std::get_if<Features>(&scope.value(node, 0));
  Features output = found != nullptr ? *found : scope.any_features(node, 0);
  if (output.folded > 1) reject_moved_batch();
  if (output.arg_max) scope.loose_features(node, 0);
  Dims dims = output.dims;
  dims.insert(dims.begin() + output.batch_axis, 1);
  const Transposition transposition = read_transposition(node, dims);
  output.batch_axis =
      std::ranges::find(transposition.order, output.batch_axis) - transposition.order.begin();

  const std::int64_t channels = scope.builder().shape(output.tensor).channels;
  const std::int64_t leading = output.channels_last ? checked_product(dims) / channels : channels;
  dims = transposition.reorder(dims);
  dims.erase(dims.begin() + output.batch_axis);
  if (const std::int64_t moved = size_moved_to_back(transposition); moved != 1) {
    if (output.moved || moved != leading) {
      return scope.rearranged(node, output, transposition.apply(scope.places(output)), dims);
    }
    output.channels_last = !output.channels_last;
  }
  output.dims = dims;
  return output;
}

Value fold_transpose(Scope& scope, Node& node) {
  const Constant& input = scope.constant(node, 0);
  const Transposition transposition = read_transposition(node, input.dims);
  return input.view(node.index(), transposition.reorder(input.dims), transposition);
}

}  // namespace eftrain::graph
