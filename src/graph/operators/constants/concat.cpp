#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Appends one of the runs of `length` values that make up `source`.
void append_run(Numbers& result, const Numbers& source, std::int64_t run, std::int64_t length) {
  result.insert(result.end(), source.begin() + run * length, source.begin() + (run + 1) * length);
}

}  // namespace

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
