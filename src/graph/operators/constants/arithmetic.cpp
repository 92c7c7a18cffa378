#include <algorithm>
#include <cmath>

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Numbers broadcast_to(const Constant& constant, const Dims& dims) {
  small_count(dims);
  return broadcast(constant.numbers(), constant.dims, dims);
}

bool holds_integers(const Constant& constant) {
  return !is_trainable(constant.type) && constant.type != ElementType::kDouble;
}

Number divide(const Number& left, const Number& right, bool whole) {
  if (right.value == 0) reject("it divides by zero");
  const bool batch_cancels = left.times_batch && right.times_batch;
  const Number quotient{left.value / (batch_cancels ? right.value : fixed_value(right)),
                        left.times_batch && !batch_cancels};
  if (!whole || quotient.value == std::trunc(quotient.value)) return quotient;
  return {std::trunc(fixed_value(quotient))};
}

/// `like_dividend` is the sign of a remainder, as in C. Otherwise it has the divisor's.
double remainder_of(double left, double right, bool like_dividend) {
  if (right == 0) reject("it divides by zero");
  const double rest = std::fmod(left, right);
  return !like_dividend && rest != 0 && (rest < 0) != (right < 0) ? rest + right : rest;
}

bool are_equal(const Number& left, const Number& right) {
  // Exporters compare sizes with -1 or 0, which a batch size never is.
  if (left.times_batch != right.times_batch && left.value * right.value <= 0) return false;
  return left == right || fixed_value(left) == fixed_value(right);
}

Number calculate(Node& node, const Number& left, const Number& right, bool whole) {
  const std::string& op = node.op();
  if (op == "Mul") return product_of({left, right});
  if (op == "Div") return divide(left, right, whole);
  if (op == "Equal") return {are_equal(left, right) ? 1.0 : 0.0};
  const double x = fixed_value(left);
  const double y = fixed_value(right);
  if (op == "Add") return {x + y};
  if (op == "Sub") return {x - y};
  if (op == "Max") return {std::max(x, y)};
  if (op == "Min") return {std::min(x, y)};
  if (op == "Mod") return {remainder_of(x, y, node.flag("fmod"))};
  return {whole ? std::trunc(std::pow(x, y)) : std::pow(x, y)};
}

}  // namespace

Value fold_arithmetic(Scope& scope, Node& node) {
  if (node.inputs() == 1 && (node.op() == "Max" || node.op() == "Min"))
    return import_identity(scope, node);
  const Constant& left = scope.constant(node, 0);
  const Constant& right = scope.constant(node, 1);
  const Dims right_dims = aligned_operand(scope, node, right.dims, left.dims.size());
  const Dims dims = broadcast_dims(left.dims, right_dims);
  Numbers result = broadcast_to(left, dims);
  const Numbers operands = broadcast(right.numbers(), right_dims, dims);
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = calculate(node, result[i], operands[i], holds_integers(left));
  }
  return Constant{node.op() == "Equal" ? ElementType::kBool : left.type, dims, result};
}

Value fold_function(Scope& scope, Node& node) {
  const Constant& input = scope.constant(node, 0);
  const std::string& op = node.op();
  Numbers result = input.numbers();
  for (Number& number : result) {
    const double x = fixed_value(number);
    // Sizes are rounded from products that other runtimes hold in FP32.
    const double held = input.type == ElementType::kFloat ? static_cast<float>(x) : x;
    if (op == "Neg") number.value = -x;
    if (op == "Sqrt") number.value = std::sqrt(x);
    if (op == "Reciprocal") number.value = 1 / x;
    if (op == "Floor") number.value = std::floor(held);
    if (op == "Ceil") number.value = std::ceil(held);
  }
  return Constant{input.type, input.dims, result};
}

Value fold_clip(Scope& scope, Node& node) {
  const Constant& input = scope.constant(node, 0);
  const std::optional<double> low = scope.scalar(node, "min", 1);
  const std::optional<double> high = scope.scalar(node, "max", 2);
  Numbers result = input.numbers();
  for (Number& number : result) {
    const double above = std::max(fixed_value(number), low.value_or(number.value));
    number.value = std::min(above, high.value_or(above));
  }
  return Constant{input.type, input.dims, result};
}

Value fold_where(Scope& scope, Node& node) {
  const Constant& condition = scope.constant(node, 0);
  const Constant& if_true = scope.constant(node, 1);
  const Constant& if_false = scope.constant(node, 2);
  const Dims dims = broadcast_dims(condition.dims, broadcast_dims(if_true.dims, if_false.dims));
  const Numbers holds = broadcast_to(condition, dims);
  const Numbers others = broadcast_to(if_false, dims);
  Numbers result = broadcast_to(if_true, dims);
  for (std::size_t i = 0; i < result.size(); ++i) {
    if (holds[i].value == 0) result[i] = others[i];
  }
  return Constant{if_true.type, dims, result};
}

Value fold_range(Scope& scope, Node& node) {
  const double start = scope.constant(node, 0).scalar();
  const double step = scope.constant(node, 2).scalar();
  if (step == 0) reject("its step is 0");
  const double steps = std::ceil((scope.constant(node, 1).scalar() - start) / step);
  const Dims dims{std::max<std::int64_t>(fixed_integer({steps}), 0)};
  Numbers result(small_count(dims));
  for (int i = 0; i < std::ssize(result); ++i) result[i].value = start + i * step;
  return Constant{scope.constant(node, 0).type, dims, result};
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
