#include <algorithm>
#include <cmath>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Dims broadcast_dims(Dims left, Dims right) {
  if (left.size() < right.size()) left.swap(right);
  right.insert(right.begin(), left.size() - right.size(), 1);
  for (std::size_t axis = 0; axis < left.size(); ++axis) {
    if (left[axis] == 1) left[axis] = right[axis];
    if (right[axis] != 1 && right[axis] != left[axis]) reject("its inputs' shapes do not match");
  }
  small_count(left);
  return left;
}

Numbers broadcast_to(const Constant& constant, const Dims& dims) {
  Dims own = constant.dims;
  own.insert(own.begin(), dims.size() - own.size(), 1);
  Dims strides = row_major_strides(own);
  for (std::size_t axis = 0; axis < own.size(); ++axis) {
    if (own[axis] == 1) strides[axis] = 0;
  }
  return copy_strided(constant.numbers(), dims, strides);
}

Number divide(const Number& left, const Number& right, bool whole) {
  if (right.value == 0) reject("it divides by zero");
  const bool batch_cancels = left.times_batch && right.times_batch;
  const Number quotient{left.value / (batch_cancels ? right.value : fixed_value(right)),
                        left.times_batch && !batch_cancels};
  if (!whole || quotient.value == std::trunc(quotient.value)) return quotient;
  return {std::trunc(fixed_value(quotient))};
}

Number calculate(const std::string& op, const Number& left, const Number& right, bool whole) {
  if (op == "Add") return {fixed_value(left) + fixed_value(right)};
  if (op == "Sub") return {fixed_value(left) - fixed_value(right)};
  return op == "Mul" ? product_of({left, right}) : divide(left, right, whole);
}

}  // namespace

Value fold_arithmetic(Scope& scope, Node& node) {
  const Constant& left = scope.constant(node, 0);
  const Constant& right = scope.constant(node, 1);
  const Dims dims = broadcast_dims(left.dims, right.dims);
  const bool whole = left.type != ElementType::kFloat && left.type != ElementType::kDouble;
  Numbers result = broadcast_to(left, dims);
  const Numbers operands = broadcast_to(right, dims);
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = calculate(node.op(), result[i], operands[i], whole);
  }
  return Constant{left.type, dims, result};
}

Value fold_reduce_prod(Scope& scope, Node& node) {
  const Constant& input = scope.constant(node, 0);
  if (input.dims.size() != 1) reject("only the product of a list is supported");
  select_axes(scope.integers(node, "axes", 1).value_or(Dims{}), 1);
  node.require("noop_with_empty_axes", 0);
  return Constant{input.type, node.flag("keepdims", true) ? Dims{1} : Dims{},
                  Numbers{product_of(input.numbers())}};
}

Value fold_expand(Scope& scope, Node& node) {
  const Constant& input = scope.constant(node, 0);
  const Dims dims = broadcast_dims(input.dims, scope.constant(node, 1).integers());
  return Constant{input.type, dims, broadcast_to(input, dims)};
}

}  // namespace eftrain::graph
