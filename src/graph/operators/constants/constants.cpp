#include <algorithm>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Numbers shape_of_input(Scope& scope, const Node& node) {
  Numbers shape;
  const Value& input = scope.value(node, 0);
  for (const std::int64_t dim : std::visit([](const auto& kind) { return kind.dims; }, input)) {
    shape.push_back({static_cast<double>(dim)});
  }
  if (const auto* features = std::get_if<Features>(&input)) {
    const std::optional<std::int64_t>& batch = scope.signature().batch;
    shape.insert(shape.begin() + features->batch_axis,
                 {static_cast<double>(batch.value_or(1) * features->folded), !batch});
  }
  return shape;
}

}  // namespace

Value fold_constant(Scope& /*scope*/, Node& node) {
  if (const onnx::TensorProto* tensor = node.tensor("value")) return Constant::stored(*tensor);
  if (const auto integers = node.integers("value_ints")) return Constant::list(*integers);
  if (const auto integer = node.integer("value_int")) {
    return Constant{ElementType::kInt64, {}, Numbers{{static_cast<double>(*integer)}}};
  }
  if (const auto real = node.real("value_float")) {
    return Constant{ElementType::kFloat, {}, Numbers{{*real}}};
  }
  if (const auto reals = node.reals("value_floats")) {
    Numbers numbers;
    for (const float real : *reals) numbers.push_back({real});
    return Constant{ElementType::kFloat, {std::ssize(numbers)}, numbers};
  }
  node.check_attributes_read();
  reject("it has no value");
}

Value fold_constant_of_shape(Scope& scope, Node& node) {
  const Dims dims = scope.constant(node, 0).integers();
  const onnx::TensorProto* value = node.tensor("value");
  const Constant fill =
      value != nullptr ? Constant::stored(*value) : Constant{ElementType::kFloat, {}, Numbers(1)};
  return Constant{fill.type, dims, Numbers(small_count(dims), Number{fill.scalar()})};
}

Value fold_shape(Scope& scope, Node& node) {
  const Numbers shape = shape_of_input(scope, node);
  const std::int64_t rank = std::ssize(shape);
  const auto bound = [&](std::int64_t axis) {
    return std::clamp<std::int64_t>(axis < 0 ? axis + rank : axis, 0, rank);
  };
  const std::int64_t start = bound(node.integer("start").value_or(0));
  const std::int64_t end = std::max(start, bound(node.integer("end").value_or(rank)));
  return Constant{
      ElementType::kInt64, {end - start}, Numbers(shape.begin() + start, shape.begin() + end)};
}

Value fold_size(Scope& scope, Node& node) {
  return Constant{ElementType::kInt64, {}, Numbers{product_of(shape_of_input(scope, node))}};
}

}  // namespace eftrain::graph
