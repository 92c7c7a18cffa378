#include <algorithm>

#include "graph/import/arrange.h"
#include "graph/operators/operators.h"
#include "graph/operators/views/pick.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// The pads of every axis: first all those before, then all those after.
Dims read_pads(Scope& scope, Node& node, std::size_t rank) {
  const char* const attribute = scope.signature().opset < 2 ? "paddings" : "pads";
  const Dims given = scope.integers(node, attribute, 1).value_or(Dims{});
  Dims axes = counting(rank);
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

/// The entry of an axis of `size` that stands at `place`, which may lie outside it.
std::int64_t padded_entry(const std::string& mode, std::int64_t place, std::int64_t size) {
  const auto wrapped = [&](std::int64_t period) { return (place % period + period) % period; };
  if (mode == "constant") return place < 0 || place >= size ? kPaddedZero : place;
  if (mode == "edge") return std::clamp<std::int64_t>(place, 0, size - 1);
  if (mode == "wrap") return wrapped(size);
  if (mode != "reflect") reject("mode '{}' is not supported", mode);
  const std::int64_t period = std::max<std::int64_t>(2 * size - 2, 1);
  return std::min(wrapped(period), period - wrapped(period));
}

/// Leaves zeros round a map to the convolution or pool that may follow.
std::optional<Features> with_padding(Scope& scope, Features output, const Dims& pads) {
  const std::size_t rank = output.rank();
  if (!is_map(output.dims) || std::ranges::min(pads) < 0) return std::nullopt;
  const auto is_padded = [&](std::size_t axis) {
    return pads[axis] != 0 || pads[rank + axis] != 0;
  };
  const bool last = output.channels_last || (is_padded(1) && output.dims.back() == 1);
  if (is_padded(last ? rank - 1 : 1) || !scope.lies_as_map(output, last)) return std::nullopt;
  const std::size_t columns = last ? rank - 2 : rank - 1;
  for (std::size_t axis = last ? 1 : 2; axis <= columns; ++axis) {
    const auto before = static_cast<int>(pads[axis]);
    const auto after = static_cast<int>(pads[rank + axis]);
    std::int64_t& size = output.dims[axis - 1];
    check_axis(static_cast<int>(size), {.pad_before = before, .pad_after = after});
    size += before + after;
    const std::size_t side = axis == columns ? 1 : 0;
    output.padding[side] += before;
    output.padding[side + 2] += after;
  }
  checked_product(output.dims);
  output.channels_last = last && has_two_orders(order_of(output.dims, last).shape);
  return output;
}

}  // namespace

Value import_pad(Scope& scope, Node& node) {
  const Features& input = scope.any_features(node, 0);
  const std::size_t rank = input.rank();
  const Dims pads = read_pads(scope, node, rank);
  const std::string mode = node.text("mode").value_or("constant");
  const double fill = scope.scalar(node, "value", 2).value_or(0);
  if (pads == Dims(2 * rank, 0)) return input;
  if (pads[0] != 0 || pads[rank] != 0) reject_moved_batch();
  if (mode == "constant") {
    if (fill != 0) reject("it pads with {}; the only constant that is supported is 0", fill);
    if (const auto padded = with_padding(scope, scope.loose_features(node, 0), pads))
      return *padded;
  } else if (std::ranges::min(pads) < 0) {
    reject("it has a negative pad, which is supported only in mode 'constant'");
  }

  Value output = input;
  for (std::size_t axis = 1; axis < rank; ++axis) {
    const std::int64_t size = input.dims[axis - 1];
    const Dims padded{std::max<std::int64_t>(size + pads[axis] + pads[rank + axis], 0)};
    check_traceable(padded);
    Dims entries = counting(padded[0]);
    for (std::int64_t& entry : entries) entry = padded_entry(mode, entry - pads[axis], size);
    output = pick(scope, node, output, axis, entries);
  }
  return output;
}

}  // namespace eftrain::graph
