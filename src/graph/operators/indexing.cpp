#include <algorithm>
#include <numeric>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Appends one of the runs of `length` values that make up `source`.
void append_run(Numbers& result, const Numbers& source, std::int64_t run, std::int64_t length) {
  result.insert(result.end(), source.begin() + run * length, source.begin() + (run + 1) * length);
}

Dims counting(std::size_t count) {
  Dims values(count);
  std::iota(values.begin(), values.end(), 0);
  return values;
}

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

}  // namespace

Value fold_gather(Scope& scope, Node& node) {
  const Constant& data = scope.constant(node, 0);
  const Constant& indices = scope.constant(node, 1);
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), data.dims.size());
  const std::int64_t size = data.dims[axis];
  Dims dims = data.dims;
  dims.insert(dims.erase(dims.begin() + axis), indices.dims.begin(), indices.dims.end());

  const Numbers source = data.numbers();
  const Dims picks = indices.integers();
  const std::int64_t length = row_major_strides(data.dims)[axis];
  const std::int64_t count = small_count(dims);
  Numbers result;
  for (std::int64_t outer = 0; std::ssize(result) < count; ++outer) {
    for (const std::int64_t pick : picks) {
      if (pick < -size || pick >= size) reject("index {} is outside an axis of {}", pick, size);
      append_run(result, source, outer * size + (pick + size) % size, length);
    }
  }
  return Constant{data.type, dims, result};
}

Value fold_slice(Scope& scope, Node& node) {
  const Constant& data = scope.constant(node, 0);
  const Dims starts = scope.integers(node, "starts", 1).value_or(Dims{});
  const Dims ends = scope.integers(node, "ends", 2).value_or(Dims{});
  const Dims axes = scope.integers(node, "axes", 3).value_or(counting(starts.size()));
  const Dims steps = scope.integers(node, "steps", 4).value_or(Dims(starts.size(), 1));
  if (ends.size() != starts.size() || axes.size() != starts.size() ||
      steps.size() != starts.size()) {
    reject("starts, ends, axes and steps differ in length");
  }
  select_axes(axes, data.dims.size());

  Dims dims = data.dims;
  Dims strides = row_major_strides(dims);
  std::int64_t offset = 0;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const std::size_t axis = resolve_axis(axes[i], dims.size());
    const SliceRange range = slice_range(dims[axis], starts[i], ends[i], steps[i]);
    offset += range.start * strides[axis];
    strides[axis] *= steps[i];
    dims[axis] = range.count;
  }
  return Constant{data.type, dims, copy_strided(data.numbers(), dims, strides, offset)};
}

Value fold_concat(Scope& scope, Node& node) {
  const Constant& first = scope.constant(node, 0);
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(0), first.dims.size());
  Dims dims = first.dims;
  dims[axis] = 0;
  std::vector<Numbers> parts;
  for (int i = 0; i < node.inputs(); ++i) {
    const Constant& part = scope.constant(node, i);
    if (part.dims.size() != dims.size()) reject("its inputs' shapes do not match");
    Dims expected = dims;
    expected[axis] = part.dims[axis];
    if (part.dims != expected) reject("its inputs' shapes do not match");
    dims[axis] += part.dims[axis];
    small_count(dims);
    parts.push_back(part.numbers());
  }

  const std::int64_t runs = checked_product(std::span(dims).first(axis));
  const std::int64_t count = small_count(dims);
  Numbers result;
  for (std::int64_t run = 0; std::ssize(result) < count; ++run) {
    for (const Numbers& part : parts) append_run(result, part, run, std::ssize(part) / runs);
  }
  return Constant{first.type, dims, result};
}

}  // namespace eftrain::graph
