#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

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

/// A negative index counts from the end.
std::int64_t entry_at(std::int64_t index, std::int64_t size) {
  if (index < -size || index >= size) reject("index {} is outside an axis of {}", index, size);
  return (index + size) % size;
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

/// Parts of `each`, and what is left.
Dims even_parts(std::int64_t whole, std::int64_t each) {
  if (each < 1) reject("an axis of {} cannot be split into parts of {}", whole, each);
  Dims sizes(small_count({(whole + each - 1) / each}), each);
  if (!sizes.empty()) sizes.back() -= each * std::ssize(sizes) - whole;
  return sizes;
}

std::vector<Value> split_input(Scope& scope, const Node& node, std::size_t axis,
                               const Dims& sizes) {
  Value input = scope.value(node, 0);
  if (auto* const features = std::get_if<Features>(&input)) features->shared = true;
  const std::int64_t whole = onnx_dims(input)[axis];
  if (sizes.empty() || std::ranges::min(sizes) < 0 ||
      std::accumulate(sizes.begin(), sizes.end(), std::int64_t{0}) != whole) {
    reject("an axis of {} cannot be split into [{}]", whole, fmt::join(sizes, ", "));
  }
  std::vector<Value> parts;
  std::int64_t start = 0;
  for (const std::int64_t size : sizes) {
    parts.push_back(pick(scope, node, input, axis, entries_of({start, size})));
    start += size;
  }
  return parts;
}

/// A sequence's own name holds its length, and its entries have names that no file would use.
std::string name_in_sequence(const std::string& sequence, std::int64_t entry) {
  return sequence + '\0' + std::to_string(entry);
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

  Dims entries = indices.integers();
  for (std::int64_t& entry : entries) entry = entry_at(entry, dims[axis]);
  Value output = pick(scope, node, data, axis, entries);
  dims.insert(dims.erase(dims.begin() + axis), indices.dims.begin(), indices.dims.end());
  if (features != nullptr) dims.erase(dims.begin());
  std::visit([&](auto& kind) { kind.dims = dims; }, output);
  return output;
}

// PyTorch indexes by a list so, after it has transposed the indexed axes to the front.
Value import_gather_nd(Scope& scope, Node& node) {
  node.require("batch_dims", 0);
  const Constant& indices = scope.constant(node, 1);
  const auto* const found = std::get_if<Features>(&scope.value(node, 0));
  Features input = found != nullptr ? *found : scope.any_features(node, 0);
  const std::size_t indexed = indices.dims.empty() ? 0 : indices.dims.back();
  if (indexed == 0 || indexed > input.batch_axis) reject_moved_batch();
  const std::size_t batch_axis =
      std::exchange(input.batch_axis, 0) - indexed + indices.dims.size() - 1;

  const Dims coordinates = indices.integers();
  Dims entries(coordinates.size() / indexed);
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    const std::int64_t size = input.dims[i % indexed];
    entries[i / indexed] = entries[i / indexed] * size + entry_at(coordinates[i], size);
  }
  Dims dims(indices.dims.begin(), indices.dims.end() - 1);
  dims.insert(dims.end(), input.dims.begin() + indexed, input.dims.end());
  const std::span before(input.dims);
  input.dims = {checked_product(before.first(indexed)), checked_product(before.subspan(indexed))};
  auto output = std::get<Features>(pick(scope, node, input, 1, entries));
  output.dims = dims;
  output.batch_axis = batch_axis;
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
  const Dims dims = onnx_dims(scope.value(node, 0));
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), dims.size());
  const int count = node.output_count();
  node.require("num_outputs", count);
  const std::optional<Dims> sizes = scope.integers(node, "split", 1);
  const std::vector<Value> parts = split_input(
      scope, node, axis, sizes ? *sizes : even_parts(dims[axis], (dims[axis] + count - 1) / count));
  if (std::ssize(parts) != count) reject("it has {} outputs for {} parts", count, parts.size());
  for (int part = 1; part < count; ++part) scope.define(node.output(part), parts[part]);
  return parts.front();
}

Value import_split_to_sequence(Scope& scope, Node& node) {
  const Dims dims = onnx_dims(scope.value(node, 0));
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), dims.size());
  const Constant& split = scope.constant(node, 1);
  // It counts only where no sizes are given.
  node.flag("keepdims");
  const std::vector<Value> parts = split_input(
      scope, node, axis,
      split.dims.empty() ? even_parts(dims[axis], split.integers().front()) : split.integers());
  for (int part = 0; part < std::ssize(parts); ++part) {
    scope.define(name_in_sequence(node.output(), part), parts[part]);
  }
  return Constant::list({std::ssize(parts)});
}

Value import_sequence_at(Scope& scope, Node& node) {
  const auto whole = [&](int input) {
    return fixed_integer({scope.constant(node, input).scalar()});
  };
  return scope.value(name_in_sequence(node.input(0), entry_at(whole(1), whole(0))));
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
