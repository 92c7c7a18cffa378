#include <algorithm>
#include <numeric>

#include "graph/import/arrange.h"
#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "graph/operators/views/pick.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

struct SliceRange {
  std::int64_t start;
  std::int64_t count;
};

SliceRange slice_range(std::int64_t size, std::int64_t start, std::int64_t end, std::int64_t step) {
  if (step == 0) reject("a step is 0");
  if (size == 0) return {0, 0};
  const std::int64_t highest = step > 0 ? size : size - 1;
  start = std::clamp<std::int64_t>(start < 0 ? start + size : start, 0, highest);
  end = std::clamp<std::int64_t>(end < 0 ? end + size : end, step > 0 ? 0 : -1, highest);
  const std::int64_t distance = std::max<std::int64_t>(step > 0 ? end - start : start - end, 0);
  return {start, (distance + std::abs(step) - 1) / std::abs(step)};
}

Dims entries_of(const SliceRange& range, std::int64_t step = 1) {
  // A constant's dims are checked against its data only when that is read.
  if (range.count > 0) check_traceable({range.count});
  Dims entries(range.count);
  for (std::int64_t i = 0; i < range.count; ++i) entries[i] = range.start + i * step;
  return entries;
}

/// PyTorch writes a change of strides as a Gather of every value of the flattened batch, in order.
Features unfolded_by_gather(Scope& scope, Features features, const Constant& indices) {
  const std::optional<std::int64_t>& batch = scope.signature().batch;
  if (!batch || !features.dims.empty() || indices.dims.empty() || indices.dims[0] != *batch ||
      checked_product(indices.dims) != *batch * features.folded ||
      indices.integers() != counting(small_count(indices.dims))) {
    reject_moved_batch();
  }
  features.folded = 1;
  features.dims.assign(indices.dims.begin() + 1, indices.dims.end());
  return features;
}

/// One size an output.
Dims split_sizes(Scope& scope, Node& node, std::int64_t whole) {
  const std::int64_t parts = node.output_count();
  node.require("num_outputs", parts);
  const std::int64_t each = (whole + parts - 1) / parts;
  Dims even(parts, each);
  even.back() = whole - each * (parts - 1);
  Dims sizes = scope.integers(node, "split", 1).value_or(even);
  if (std::ssize(sizes) != parts || std::ranges::min(sizes) < 0 ||
      std::accumulate(sizes.begin(), sizes.end(), std::int64_t{0}) != whole) {
    reject("an axis of {} cannot be split so into {} parts", whole, parts);
  }
  return sizes;
}

Value repeated(Scope& scope, const Node& node, const Value& input, std::size_t axis,
               std::int64_t times) {
  if (times == 1) return input;
  const std::int64_t size = onnx_dims(input)[axis];
  Dims entries = entries_of({0, checked_product(Dims{size, times})});
  for (std::int64_t& entry : entries) entry %= size;
  return pick(scope, node, input, axis, entries);
}

}  // namespace

Value import_gather(Scope& scope, Node& node) {
  const Value& data = scope.value(node, 0);
  const Constant& indices = scope.constant(node, 1);
  Dims dims = onnx_dims(data);
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), dims.size());
  const auto* const features = std::get_if<Features>(&data);
  if (features != nullptr && axis == 0) return unfolded_by_gather(scope, *features, indices);

  const std::int64_t size = dims[axis];
  Dims entries = indices.integers();
  for (std::int64_t& entry : entries) {
    if (entry < -size || entry >= size) reject("index {} is outside an axis of {}", entry, size);
    entry = (entry + size) % size;
  }
  Value output = pick(scope, node, data, axis, entries);
  dims.insert(dims.erase(dims.begin() + axis), indices.dims.begin(), indices.dims.end());
  if (features != nullptr) dims.erase(dims.begin());
  std::visit([&](auto& kind) { kind.dims = dims; }, output);
  return output;
}

Value import_slice(Scope& scope, Node& node) {
  Value output = scope.value(node, 0);
  const Dims dims = onnx_dims(output);
  const Dims starts = scope.integers(node, "starts", 1).value_or(Dims{});
  const Dims ends = scope.integers(node, "ends", 2).value_or(Dims{});
  const Dims axes = scope.integers(node, "axes", 3).value_or(counting(starts.size()));
  const Dims steps = scope.integers(node, "steps", 4).value_or(Dims(starts.size(), 1));
  if (starts.empty()) reject("starts is missing");
  if (ends.size() != starts.size() || axes.size() != starts.size() ||
      steps.size() != starts.size()) {
    reject("starts, ends, axes and steps differ in length");
  }
  select_axes(axes, dims.size());
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const std::size_t axis = resolve_axis(axes[i], dims.size());
    // The least that an exporter writes for "to the end".
    constexpr std::int64_t kEndless = 1'000'000'000;
    const bool keeps_batch = axis == 0 && std::holds_alternative<Features>(output) &&
                             starts[i] == 0 && steps[i] == 1 &&
                             ends[i] >= scope.signature().batch.value_or(kEndless) * dims[0];
    if (keeps_batch) continue;
    const SliceRange range = slice_range(dims[axis], starts[i], ends[i], steps[i]);
    output = pick(scope, node, output, axis, entries_of(range, steps[i]));
  }
  return output;
}

Value import_split(Scope& scope, Node& node) {
  Value input = scope.value(node, 0);
  if (auto* const features = std::get_if<Features>(&input)) features->shared = true;
  const Dims dims = onnx_dims(input);
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), dims.size());
  const Dims sizes = split_sizes(scope, node, dims[axis]);
  std::int64_t start = sizes[0];
  for (int part = 1; part < std::ssize(sizes); start += sizes[part++]) {
    scope.define(node.output(part),
                 pick(scope, node, input, axis, entries_of({start, sizes[part]})));
  }
  return pick(scope, node, input, axis, entries_of({0, sizes[0]}));
}

Value import_tile(Scope& scope, Node& node) {
  Value output = import_identity(scope, node);
  const Dims times = scope.constant(node, 1).integers();
  if (times.size() != onnx_dims(output).size()) reject("repeats must have one value an axis");
  for (std::size_t axis = 0; axis < times.size(); ++axis) {
    output = repeated(scope, node, output, axis, times[axis]);
  }
  return output;
}

Value import_expand(Scope& scope, Node& node) {
  const Features& input = scope.any_features(node, 0);
  Numbers target = scope.constant(node, 1).numbers();
  if (target.size() > input.rank()) reject_moved_batch();
  if (target.size() == input.rank()) {
    if (!scope.is_batch_size(target[0]) && target[0] != Number{1}) reject_moved_batch();
    target.erase(target.begin());
  }
  Dims wanted(target.size());
  std::ranges::transform(target, wanted.begin(), fixed_integer);
  return expanded(scope, node, input, broadcast_dims(input.dims, wanted));
}

}  // namespace eftrain::graph
