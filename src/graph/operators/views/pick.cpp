#include "graph/operators/views/pick.h"

#include "graph/import/arrange.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

template <typename T>
std::vector<T> pick_entries(const std::vector<T>& values, const Dims& dims, std::size_t axis,
                            const Dims& entries, const T& zero) {
  const std::int64_t length = row_major_strides(dims)[axis];
  const std::int64_t runs =
      length == 0 || entries.empty() ? 0 : checked_product(std::span(dims).first(axis));
  std::vector<T> result;
  for (std::int64_t run = 0; run < runs; ++run) {
    for (const std::int64_t entry : entries) {
      if (entry == kPaddedZero) {
        result.insert(result.end(), length, zero);
        continue;
      }
      const auto start = values.begin() + (run * dims[axis] + entry) * length;
      result.insert(result.end(), start, start + length);
    }
  }
  return result;
}

}  // namespace

Dims onnx_dims(const Value& value) {
  const auto* const features = std::get_if<Features>(&value);
  if (features == nullptr) return std::get<Constant>(value).dims;
  if (features->batch_axis > 0) reject_moved_batch();
  Dims dims = features->dims;
  dims.insert(dims.begin(), features->folded);
  return dims;
}

Value pick(Scope& scope, const Node& node, const Value& input, std::size_t axis,
           const Dims& entries) {
  const Dims before = onnx_dims(input);
  Dims after = before;
  after[axis] = std::ssize(entries);
  if (const auto* constant = std::get_if<Constant>(&input)) {
    small_count(after);
    return Constant{constant->type, after,
                    pick_entries(constant->numbers(), before, axis, entries, Number{})};
  }
  const auto& features = std::get<Features>(input);
  if (axis == 0 || features.folded > 1) reject_moved_batch();
  if (after == before && entries == counting(entries.size())) return input;
  check_traceable(after);
  Places places = pick_entries(scope.places(features), before, axis, entries, kPaddedZero);
  return scope.rearranged(node, features, std::move(places), Dims(after.begin() + 1, after.end()));
}

}  // namespace eftrain::graph
