#include <cmath>

#include "graph/file/halves.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

ElementType target_type(Scope& scope, Node& node) {
  // These two affect 8-bit floats only.
  node.flag("saturate");
  node.text("round_mode");
  if (node.op() == "Cast") return static_cast<ElementType>(node.integer("to").value_or(0));
  const auto* like = std::get_if<Constant>(&scope.value(node, 1));
  return like != nullptr ? like->type : ElementType::kFloat;
}

Number convert(Number number, ElementType type) {
  switch (type) {
    case ElementType::kFloat:
      return {static_cast<float>(number.value), number.times_batch};
    case ElementType::kHalf:
      return {from_half(to_half(static_cast<float>(fixed_value(number))))};
    case ElementType::kDouble:
      return number;
    case ElementType::kInt32:
    case ElementType::kInt64:
      return number.value == std::trunc(number.value) ? number
                                                      : Number{std::trunc(fixed_value(number))};
    case ElementType::kBool:
      return {number.value != 0 ? 1.0 : 0.0};
  }
  reject("a cast to {} is not supported", type_name(type));
}

}  // namespace

Value import_cast(Scope& scope, Node& node) {
  const ElementType type = target_type(scope, node);
  const bool keeps_classes = scope.any_features(node, 0).arg_max &&
                             (type == ElementType::kInt32 || type == ElementType::kInt64);
  if (!is_trainable(type) && !keeps_classes) {
    reject("it casts to {}; eftrain trains FLOAT and FLOAT16", type_name(type));
  }
  return import_identity(scope, node);
}

Value fold_cast(Scope& scope, Node& node) {
  const ElementType type = target_type(scope, node);
  const Constant& input = scope.constant(node, 0);
  if (type == input.type) return import_identity(scope, node);
  if (is_trainable(type) && is_trainable(input.type)) {
    // They may be weights, which are computed with in FP32 whatever the file casts them to.
    Constant output = input.view(node.index(), input.dims);
    output.type = type;
    return output;
  }
  Numbers numbers = input.numbers();
  for (Number& number : numbers) number = convert(number, type);
  return Constant{type, input.dims, numbers};
}

}  // namespace eftrain::graph
