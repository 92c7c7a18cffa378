#include <algorithm>
#include <numeric>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// The pads of every axis: first all those before, then all those after.
Dims read_pads(Scope& scope, Node& node, std::size_t rank) {
  const Dims given = scope.integers(node, "pads", 1).value_or(Dims{});
  Dims axes(rank);
  std::iota(axes.begin(), axes.end(), 0);
  if (node.has_input(3)) axes = scope.constant(node, 3).integers();
  if (given.size() != 2 * axes.size()) {
    reject("pads has {} values, not {}", given.size(), 2 * axes.size());
  }
  select_axes(axes, rank);
  Dims pads(2 * rank);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const std::size_t axis = resolve_axis(axes[i], rank);
    pads[axis] = given[i];
    pads[rank + axis] = given[axes.size() + i];
  }
  return pads;
}

}  // namespace

Value import_pad(Scope& scope, Node& node) {
  Features output = scope.any_features(node, 0);
  const std::size_t rank = output.rank();
  Dims pads = read_pads(scope, node, rank);
  const std::string mode = node.text("mode").value_or("constant");
  const double fill = scope.scalar(node, "value", 2).value_or(0);
  if (pads == Dims(2 * rank, 0)) return output;

  // A map whose channels are last is padded as if they were first.
  const bool last =
      rank > 2 &&
      (output.channels_last || ((pads[1] != 0 || pads[rank + 1] != 0) && output.dims.back() == 1));
  if (last) {
    output.dims = last_to_front(output.dims);
    output.channels_last = false;
    for (const auto side : {pads.begin(), pads.begin() + rank}) {
      std::rotate(side + 1, side + rank - 1, side + rank);
    }
  }
  scope.map(output);

  if (mode != "constant") reject("mode '{}' is not supported; only zeros can be padded", mode);
  if (fill != 0) reject("it pads with {}; only zeros can be padded", fill);
  if (pads[0] != 0 || pads[1] != 0 || pads[rank] != 0 || pads[rank + 1] != 0) {
    reject("it pads the batch or the channels; only spatial axes can be padded");
  }
  for (std::size_t axis = 2; axis < rank; ++axis) {
    const auto before = static_cast<int>(pads[axis]);
    const auto after = static_cast<int>(pads[rank + axis]);
    std::int64_t& size = output.dims[axis - 1];
    check_axis(static_cast<int>(size), {.pad_before = before, .pad_after = after});
    size += before + after;
    const std::size_t side = axis == rank - 1 ? 1 : 0;
    output.padding[side] += before;
    output.padding[side + 2] += after;
  }
  checked_product(output.dims);
  if (last) {
    output.channels_last = has_two_orders(map_of(output.dims));
    output.dims = front_to_last(output.dims);
  }
  return output;
}

}  // namespace eftrain::graph
