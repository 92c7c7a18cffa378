// Arithmetic with a constant: a bias written apart from its layer, the scaling of the input, or a
// batch normalisation that the exporter has reduced to a Mul and an Add.

#include <fmt/format.h>

#include <algorithm>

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
  const Scale scale = scale_of(node.op(), constant.floats(), constant_input == 0);
  if (input.tensor > 0 && input.tensor == builder.last() && !input.shared) {
    if (const auto* before = std::get_if<Scale>(&builder.network().layers.back().operation)) {
      builder.replace_last(one_after_another(*before, scale));
      return input;
    }
  }
  return input.passed_through(scope.append(node, scale, {input.tensor}));
}

}  // namespace eftrain::graph
