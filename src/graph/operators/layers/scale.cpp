// Arithmetic with a constant: a bias written apart from its layer, the scaling of the input, or a
// batch normalisation that the exporter has reduced to a Mul and an Add.

#include <algorithm>

#include "graph/operators/layers/broadcast.h"
#include "graph/operators/layers/parameter_signs.h"
#include "graph/operators/layers/power.h"
#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

Scale scale_of(const std::string& op, const std::vector<float>& values, bool constant_first) {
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

bool is_normalised(const Network& network, TensorId tensor) {
  if (tensor == 0) return false;
  const Operation& operation = network.layers[tensor - 1].operation;
  return std::holds_alternative<GroupNorm>(operation) ||
         std::holds_alternative<LayerNorm>(operation);
}

/// PyTorch writes a group normalisation's scale and shift as a Mul and an Add. With affine=False
/// they are ones and zeros, and no initialisers. Returns whether the node needs no layer.
bool joins_norm(Scope& scope, const Node& node, const Features& input, int constant_input) {
  NetworkBuilder& builder = scope.builder();
  const bool multiplies = node.op() == "Mul";
  if (!multiplies && node.op() != "Add") return false;
  const std::vector<float> values = scope.constant(node, constant_input).floats();
  if (!scope.is_initializer(node, constant_input)) {
    return std::ranges::count(values, multiplies ? 1.0F : 0.0F) == std::ssize(values);
  }
  if (input.shared || std::ssize(values) != builder.shape(input.tensor).channels ||
      !(multiplies ? builder.lacks_scale(input.tensor) : builder.lacks_bias(input.tensor))) {
    return false;
  }
  const ParameterId id = scope.parameter(node, constant_input);
  multiplies ? builder.attach_scale(input.tensor, id) : builder.attach_bias(input.tensor, id);
  return true;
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
  const Constant& constant = scope.constant(node, constant_input);
  Features input = scope.features(node, 1 - constant_input);
  if (constant_input == 0 && scope.signature().is_legacy() && node.flag("broadcast")) {
    reject("it broadcasts the samples over a constant, which is not supported");
  }
  const bool is_dividend = node.op() == "Div" && constant_input == 0;
  if (is_dividend) input = raised(scope, node, input, -1);
  input = fit_to_constant(scope, node, input,
                          aligned_operand(scope, node, constant.dims, input.rank()));
  if (!is_trainable(constant.type)) {
    reject("'{}' is {}, not FLOAT", node.input(constant_input), type_name(constant.type));
  }

  NetworkBuilder& builder = scope.builder();
  const bool adds = node.op() == "Add" || node.op() == "Sum";
  if (adds && constant.is_computed_zeros()) return input;
  if (is_normalised(builder.network(), input.tensor)) {
    if (joins_norm(scope, node, input, constant_input)) return input;
  } else if (adds && builder.lacks_bias(input.tensor) &&
             checked_product(constant.dims) == builder.shape(input.tensor).channels) {
    if (input.shared) reject("it adds a bias to a tensor that another node reads without it");
    builder.attach_bias(input.tensor, scope.parameter(node, constant_input));
    return input;
  }

  const std::string& name = scope.constant_name(node, constant_input);
  const bool likely = looks_like_parameter(scope, node, constant_input);
  const bool can_be_trained =
      node.op() != "Div" && checked_product(constant.dims) == builder.shape(input.tensor).channels;
  if (scope.choice().takes(name, likely && can_be_trained) ||
      (likely && can_be_trained && is_surely_learnt(scope, node, input.tensor, constant_input))) {
    if (!can_be_trained) {
      reject("cannot train '{}': only a factor or an offset with one value a channel can be", name);
    }
    return input.passed_through(append_learnt(scope, node, input.tensor, constant_input));
  }
  const TensorId output = append_fixed(
      scope, node, input,
      scale_of(is_dividend ? "Mul" : node.op(), constant.floats(), constant_input == 0));
  if (likely) scope.note_fixed(name, can_be_trained);
  return output == input.tensor ? input : input.passed_through(output);
}

}  // namespace eftrain::graph
