// Arithmetic with a constant: a bias written apart from its layer, the scaling of the input, or a
// batch normalisation that the exporter has reduced to a Mul and an Add.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "graph/operations.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

/// Refuses a constant that does not broadcast to one value, or one a channel.
void check_channel_constant(Scope& scope, const Features& input, const Constant& constant) {
  bool suits = constant.dims.size() <= input.rank();
  for (std::size_t axis = 0; suits && axis < constant.dims.size(); ++axis) {
    // Broadcasting lines the axes up from the right.
    const std::size_t met = axis + input.rank() - constant.dims.size();
    suits = constant.dims[axis] == 1 || (met > 0 && constant.dims[axis] == input.dims[met - 1] &&
                                         scope.is_channel_axis(input, met - 1));
  }
  if (!suits) {
    reject("a constant of [{}] meets {}; it must have one value, or one a channel",
           fmt::join(constant.dims, ", "), describe(input));
  }
}

Scale scale_of(const std::string& op, const std::vector<float>& values, bool constant_first) {
  if (op == "Div" && constant_first) reject("dividing by the samples is not supported");
  Scale scale;
  for (const float value : values) {
    const bool multiplies = op == "Mul" || op == "Div";
    const float sign = op == "Sub" ? -1 : 1;
    scale.factors.push_back(op == "Mul"      ? value
                            : op == "Div"    ? 1 / value
                            : constant_first ? sign
                                             : 1);
    scale.offsets.push_back(multiplies ? 0 : constant_first ? value : sign * value);
  }
  return scale;
}

Scale one_after_another(const Scale& first, const Scale& second) {
  const auto at = [](const std::vector<float>& list, std::size_t channel) {
    return list[channel % list.size()];
  };
  Scale both;
  for (std::size_t i = 0; i < std::max(first.factors.size(), second.factors.size()); ++i) {
    both.factors.push_back(at(first.factors, i) * at(second.factors, i));
    both.offsets.push_back(at(first.offsets, i) * at(second.factors, i) + at(second.offsets, i));
  }
  return both;
}

/// A file does not mark its parameters. But exporters keep them in initialisers, they come after
/// the scaling of the input, and one with a single value has the name that its author gave it.
bool looks_like_parameter(Scope& scope, const Node& node, int input) {
  const bool follows_weights = std::ranges::any_of(
      scope.builder().network().layers,
      [](const Layer& layer) { return !parameters_of(layer.operation).empty(); });
  if (!follows_weights || !scope.is_initializer(node, input)) return false;
  if (checked_product(scope.constant(node, input).dims) > 1) return true;
  const std::string& name = scope.constant_name(node, input);
  const auto has = [&](std::string_view part) { return name.find(part) != std::string::npos; };
  constexpr std::array kMadeUp{"val_",  "scalar_tensor", "convert_element_type",
                               "const", "Const",         "_to_copy"};
  if (has("ReadVariableOp")) return true;
  return !has("/") && !has(":") && name.find_first_not_of("0123456789") != std::string::npos &&
         std::ranges::none_of(kMadeUp, [&](const char* start) { return name.starts_with(start); });
}

TensorId append_learnt(Scope& scope, const Node& node, TensorId input, int constant_input) {
  const auto negated = [&](TensorId tensor) {
    return scope.append(node, Scale{{-1}, {0}}, {tensor});
  };
  const bool subtracts = node.op() == "Sub";
  if (subtracts) input = negated(input);
  const LearntScale learnt{scope.parameter(node, constant_input), node.op() == "Mul"};
  const TensorId output = scope.append(node, learnt, {input});
  // x - c is -(c - x).
  return subtracts && constant_input == 1 ? negated(output) : output;
}

TensorId append_fixed(Scope& scope, const Node& node, const Features& input, const Scale& scale) {
  NetworkBuilder& builder = scope.builder();
  if (input.tensor > 0 && input.tensor == builder.last() && !input.shared) {
    if (const auto* before = std::get_if<Scale>(&builder.network().layers.back().operation)) {
      builder.replace_last(one_after_another(*before, scale));
      return input.tensor;
    }
  }
  return scope.append(node, scale, {input.tensor});
}

}  // namespace

Value import_scale(Scope& scope, Node& node) {
  const int constant_input = std::holds_alternative<Constant>(scope.value(node, 0)) ? 0 : 1;
  const Features& input = scope.features(node, 1 - constant_input);
  const Constant& constant = scope.constant(node, constant_input);
  check_channel_constant(scope, input, constant);

  NetworkBuilder& builder = scope.builder();
  const bool adds = node.op() == "Add" || node.op() == "Sum";
  if (adds && constant.is_computed_zeros()) return input;
  if (adds && builder.lacks_bias(input.tensor) &&
      checked_product(constant.dims) == builder.shape(input.tensor).channels) {
    if (input.shared) reject("it adds a bias to a tensor that another node reads without it");
    builder.attach_bias(input.tensor, scope.parameter(node, constant_input));
    return input;
  }

  if (constant.type != ElementType::kFloat) {
    reject("'{}' is {}, not FLOAT", node.input(constant_input), type_name(constant.type));
  }
  const std::string& name = scope.constant_name(node, constant_input);
  const bool likely = looks_like_parameter(scope, node, constant_input);
  const bool can_be_trained =
      node.op() != "Div" && checked_product(constant.dims) == builder.shape(input.tensor).channels;
  if (scope.choice().takes(name, likely && can_be_trained)) {
    if (!can_be_trained) {
      reject("cannot train '{}': only a factor or an offset with one value a channel can be", name);
    }
    return input.passed_through(append_learnt(scope, node, input.tensor, constant_input));
  }
  const TensorId output =
      append_fixed(scope, node, input, scale_of(node.op(), constant.floats(), constant_input == 0));
  if (likely) scope.note_fixed(name, can_be_trained);
  return output == input.tensor ? input : input.passed_through(output);
}

}  // namespace eftrain::graph
