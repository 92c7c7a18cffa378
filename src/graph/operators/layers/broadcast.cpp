#include "graph/operators/layers/broadcast.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "graph/import/arrange.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// `aligned` has one size an axis of `input`.
std::optional<Features> with_channels_of(Scope& scope, const Features& input, const Dims& aligned) {
  const std::int64_t count = checked_product(aligned);
  if (count == 1) return input;
  if (const auto only = std::ranges::find(aligned, count); only != aligned.end()) {
    return scope.with_channels_at(input, only - aligned.begin());
  }
  const auto axes = channel_axes(scope, input);
  const bool spans_channels =
      axes && count == scope.builder().shape(input.tensor).channels &&
      checked_product(std::span(aligned).subspan(axes->first, axes->second - axes->first)) == count;
  return spans_channels ? std::optional(input) : std::nullopt;
}

}  // namespace

Dims aligned_operand(Scope& scope, Node& node, Dims dims, std::size_t rank) {
  if (!scope.signature().is_legacy()) return dims;
  const std::optional<std::int64_t> axis = node.integer("axis");
  if (!node.flag("broadcast") || !axis || checked_product(dims) == 1) return dims;
  const std::size_t end = resolve_axis(*axis, rank) + dims.size();
  if (end > rank) reject("its inputs' shapes do not match");
  dims.insert(dims.end(), rank - end, 1);
  return dims;
}

Features expanded(Scope& scope, const Node& node, const Features& input, const Dims& dims) {
  if (dims == input.dims) return input;
  check_traceable(dims);
  return scope.rearranged(node, input, broadcast(scope.places(input), input.dims, dims), dims);
}

std::optional<std::pair<std::size_t, std::size_t>> channel_axes(Scope& scope,
                                                                const Features& input) {
  const int channels = scope.builder().shape(input.tensor).channels;
  const std::span dims(input.dims);
  for (std::size_t count = 0; count <= dims.size(); ++count) {
    const std::size_t start = input.channels_last ? dims.size() - count : 0;
    if (checked_product(dims.subspan(start, count)) == channels)
      return std::pair(start, start + count);
  }
  return std::nullopt;
}

Features fit_to_constant(Scope& scope, const Node& node, const Features& input,
                         const Dims& constant) {
  Dims aligned = constant;
  if (aligned.size() < input.rank())
    aligned.insert(aligned.begin(), input.rank() - aligned.size(), 1);
  bool suits =
      aligned.size() == input.rank() && aligned.front() == 1 && checked_product(aligned) > 0;
  aligned.erase(aligned.begin());
  for (std::size_t axis = 0; suits && axis < aligned.size(); ++axis) {
    suits = aligned[axis] == 1 || input.dims[axis] == 1 || aligned[axis] == input.dims[axis];
  }
  if (suits) {
    const Features wide =
        scope.settled(expanded(scope, node, input, broadcast_dims(input.dims, aligned)));
    if (const auto output = with_channels_of(scope, wide, aligned)) return *output;
  }
  reject("a constant of [{}] meets {}; it must have one value, or one a channel",
         fmt::join(constant, ", "), describe(input));
}

Features combine(Scope& scope, const Node& node, const Operation& operation, Features left,
                 Features right) {
  const std::string both = fmt::format("{} and {}", describe(left), describe(right));
  if (left.rank() != right.rank()) reject("{} differ in their number of axes", both);
  const Dims dims = broadcast_dims(left.dims, right.dims);
  // The one that is nearer to the result gives it its order.
  const auto nearness = [&](const Features& features) {
    const Shape source = scope.builder().shape(features.tensor);
    return std::tuple(features.dims == dims, source.pixels() > 1, !features.moved,
                      source.elements());
  };
  const bool swapped = nearness(right) > nearness(left);
  if (swapped) std::swap(left, right);
  const Features lead = scope.settled(expanded(scope, node, left, dims));
  const Shape shape = scope.builder().shape(lead.tensor);
  const bool multiplies = std::holds_alternative<Product>(operation);
  const auto other =
      scope.arranged(expanded(scope, node, right, dims), {shape, lead.channels_last}, multiplies);
  if (!other) reject("{} do not have their channels, rows and columns in the same places", both);
  std::vector inputs{lead.tensor, other->tensor};
  if (swapped && !multiplies) std::swap(inputs[0], inputs[1]);
  return lead.passed_through(scope.append(node, operation, inputs));
}

}  // namespace eftrain::graph
