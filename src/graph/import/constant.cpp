#include "graph/import/constant.h"

#include <algorithm>
#include <cmath>

#include "graph/import/node.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

const Constant& origin_of(const Constant& constant) {
  const Constant* origin = &constant;
  while (const auto* view = std::get_if<Constant::View>(&origin->content)) origin = view->source;
  return *origin;
}

/// Takes values from the far end of a route to its near end.
template <typename T>
std::vector<T> carry(std::vector<T> values, const Route& route) {
  for (std::size_t i = route.size(); i-- > 0;) {
    const std::optional<Transposition>& transposition = route[i].transposition;
    if (transposition) values = transposition->apply(values);
  }
  return values;
}

}  // namespace

Constant Constant::stored(const onnx::TensorProto& tensor) {
  return {type_of(tensor), dims_of(tensor), &tensor};
}

Constant Constant::list(const Dims& integers) {
  Numbers numbers;
  for (const std::int64_t integer : integers) numbers.push_back({static_cast<double>(integer)});
  return {ElementType::kInt64, {std::ssize(integers)}, numbers};
}

Constant Constant::view(int node, Dims new_dims, std::optional<Transposition> transposition) const {
  return {type, std::move(new_dims), View{this, {node, 0, dims, type, std::move(transposition)}}};
}

Route Constant::route() const {
  Route links;
  for (const View* step = std::get_if<View>(&content); step != nullptr;
       step = std::get_if<View>(&step->source->content)) {
    links.push_back(step->link);
  }
  return links;
}

bool Constant::is_computed_zeros() const {
  const auto* const computed = std::get_if<Numbers>(&origin_of(*this).content);
  return computed != nullptr &&
         std::ranges::all_of(*computed, [](const Number& number) { return number == Number{}; });
}

std::vector<float> Constant::floats() const {
  if (const auto* tensor = std::get_if<const onnx::TensorProto*>(&origin_of(*this).content)) {
    return carry(read_floats(**tensor), route());
  }
  std::vector<float> values;
  for (const Number& number : numbers()) values.push_back(static_cast<float>(fixed_value(number)));
  return values;
}

Numbers Constant::numbers() const {
  small_count(dims);
  const auto& origin = origin_of(*this).content;
  if (const auto* computed = std::get_if<Numbers>(&origin)) return carry(*computed, route());
  Numbers values;
  for (const double value : read_doubles(*std::get<const onnx::TensorProto*>(origin))) {
    values.push_back({value});
  }
  return carry(std::move(values), route());
}

Dims Constant::integers() const {
  Dims values;
  for (const Number& number : numbers()) values.push_back(fixed_integer(number));
  return values;
}

double Constant::scalar() const {
  const Numbers values = numbers();
  if (values.size() != 1) reject("an input has {} values where one is needed", values.size());
  return fixed_value(values.front());
}

std::int64_t small_count(const Dims& dims) {
  constexpr std::int64_t kLimit = 1 << 16;
  const std::int64_t count = checked_product(dims);
  if (count > kLimit) {
    reject("it computes with a constant of {} values. Export the model with constant folding.",
           count);
  }
  return count;
}

double fixed_value(const Number& number) {
  if (number.times_batch) reject("a value that must be fixed depends on the batch size");
  return number.value;
}

std::int64_t fixed_integer(const Number& number) {
  const double value = fixed_value(number);
  if (value != std::trunc(value)) reject("{} is not a whole number", value);
  constexpr auto kLimit = static_cast<double>(kIntegerLimit);
  return static_cast<std::int64_t>(std::clamp(value, -kLimit, kLimit));
}

Number product_of(const Numbers& factors) {
  Number product{1};
  for (const Number& factor : factors) {
    product.value *= product.times_batch ? fixed_value(factor) : factor.value;
    product.times_batch = product.times_batch || factor.times_batch;
  }
  return product;
}

Dims broadcast_dims(Dims left, Dims right) {
  if (left.size() < right.size()) left.swap(right);
  right.insert(right.begin(), left.size() - right.size(), 1);
  for (std::size_t axis = 0; axis < left.size(); ++axis) {
    if (left[axis] == 1) left[axis] = right[axis];
    if (right[axis] != 1 && right[axis] != left[axis]) reject("its inputs' shapes do not match");
  }
  return left;
}

std::size_t resolve_axis(std::int64_t axis, std::size_t rank) {
  const auto count = static_cast<std::int64_t>(rank);
  if (axis < -count || axis >= count) reject("a tensor of {} axes has no axis {}", rank, axis);
  return axis < 0 ? axis + count : axis;
}

std::vector<bool> select_axes(const Dims& axes, std::size_t rank) {
  std::vector<bool> selected(rank);
  for (const std::int64_t axis : axes) {
    const std::size_t index = resolve_axis(axis, rank);
    if (selected[index]) reject("axis {} is given twice", axis);
    selected[index] = true;
  }
  return selected;
}

}  // namespace eftrain::graph
