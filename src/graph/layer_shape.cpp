#include "graph/layer_shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

void check_groups(int channels, int groups, std::string_view which = "") {
  if (groups < 1 || channels % groups != 0) {
    reject("{} {}channels do not split into {} groups", channels, which, groups);
  }
}

void check_above_zero(std::string_view name, float value) {
  if (!std::isfinite(value) || value <= 0) reject("{} is {}; it must be above 0", name, value);
}

void check_ties(const std::vector<Tie>& ties, int outputs, int inputs) {
  for (const Tie& tie : ties) {
    if (tie.to < 0 || tie.to >= outputs || tie.from < 0 || tie.from >= inputs ||
        !std::isfinite(tie.weight)) {
      reject("place {} of {} cannot be made from place {} of {}", tie.to, outputs, tie.from,
             inputs);
    }
  }
}

struct OutputShape {
  const Network& network;
  const Layer& layer;
  Shape input;
  Rounding rounding;

  [[nodiscard]] int count_outputs(ParameterId weight, std::optional<ParameterId> bias,
                                  std::int64_t fan_in) const {
    const Parameter& weights = network.parameters[weight];
    const std::int64_t count = weights.size();
    if (count == 0 || count % fan_in != 0) {
      reject("'{}' has {} values, but each output needs {}", weights.name, count, fan_in);
    }
    const auto outputs = static_cast<int>(count / fan_in);
    if (bias) check_per_channel(network.parameters[*bias], outputs);
    return outputs;
  }

  Shape operator()(const Conv& conv) const {
    check_groups(input.channels, conv.groups, "input ");
    Shape output = slide(input, conv.window, Rounding::kFloor);
    const std::array<std::int64_t, 3> filter{input.channels / conv.groups, conv.window.rows.kernel,
                                             conv.window.columns.kernel};
    output.channels = count_outputs(conv.weight, conv.bias, checked_product(filter));
    check_groups(output.channels, conv.groups, "output ");
    return output;
  }

  Shape operator()(const ConvTranspose& conv) const {
    check_groups(input.channels, conv.groups, "input ");
    const auto grown = [](int size, const Axis& axis, int extra) {
      check_axis(size, axis);
      if (extra < 0 || extra >= axis.stride) {
        reject("the output's padding is {}; it must be less than the stride, {}", extra,
               axis.stride);
      }
      const std::int64_t length = std::int64_t{size - 1} * axis.stride + axis.span() + extra -
                                  axis.pad_before - axis.pad_after;
      if (length < 1) reject("its pads leave nothing of the output");
      return static_cast<int>(checked_product(std::array{length}));
    };
    const auto& [rows, columns] = conv.window;
    Shape output{0, grown(input.height, rows, conv.extra_rows),
                 grown(input.width, columns, conv.extra_columns)};
    const std::array<std::int64_t, 3> filter{input.channels / conv.groups, rows.kernel,
                                             columns.kernel};
    output.channels = count_outputs(conv.weight, conv.bias, checked_product(filter));
    check_groups(output.channels, conv.groups, "output ");
    return output;
  }

  Shape operator()(const Dense& dense) const {
    return {.channels = count_outputs(dense.weight, dense.bias, input.elements())};
  }

  Shape operator()(const BatchNorm& norm) const {
    for (const ParameterId id : parameters_of(norm)) {
      check_per_channel(network.parameters[id], input.channels);
    }
    const Parameter& variance = network.parameters[norm.running_variance];
    if (std::ranges::any_of(variance.values, [](float value) { return value < 0; })) {
      reject("the variance '{}' has a negative value", variance.name);
    }
    check_above_zero("epsilon", norm.epsilon);
    if (!(norm.momentum >= 0 && norm.momentum <= 1)) {
      reject("momentum is {}; it must be from 0 to 1", norm.momentum);
    }
    return input;
  }

  [[nodiscard]] Shape normalised(const SampleNorm& norm, int values) const {
    for (const std::optional<ParameterId>& id : {norm.scale, norm.shift}) {
      if (id) check_per_channel(network.parameters[*id], values);
    }
    check_above_zero("epsilon", norm.epsilon);
    return input;
  }

  Shape operator()(const GroupNorm& norm) const {
    check_groups(input.channels, norm.groups);
    return normalised(norm, input.channels);
  }

  Shape operator()(const LayerNorm& norm) const {
    return normalised(norm, norm.whole_map ? static_cast<int>(input.elements()) : input.channels);
  }

  Shape operator()(const PRelu& relu) const {
    const Parameter& slopes = network.parameters[relu.slopes];
    if (slopes.size() != 1) check_per_channel(slopes, input.channels);
    return input;
  }

  Shape operator()(const Activation& activation) const {
    check_above_zero("alpha", activation.alpha);
    check_above_zero("gamma", activation.gain);
    return input;
  }

  Shape operator()(const Power& power) const {
    if (!(std::abs(power.exponent) <= 8)) {
      reject("the exponent is {}; it must be from -8 to 8", power.exponent);
    }
    return input;
  }

  Shape operator()(const Product& /*product*/) const {
    const Shape& other = network.shape(layer.inputs[1]);
    if (other != input && other != Shape{input.channels}) {
      reject("{} cannot be multiplied by {}", describe(input), describe(other));
    }
    return input;
  }

  Shape operator()(const ChannelMap& map) const {
    check_ties(map.ties, map.channels, input.channels);
    return {map.channels, input.height, input.width};
  }

  Shape operator()(const Unflatten& unflatten) const {
    check_shape(unflatten.shape);
    if (input.pixels() != 1 || unflatten.shape.elements() != input.channels) {
      reject("{} cannot be made into a map of {}", describe(input), describe(unflatten.shape));
    }
    return unflatten.shape;
  }

  Shape operator()(const Resample& resample) const {
    const auto size = [](const std::optional<Resampling>& axis, int before) {
      if (!axis) return before;
      check_ties(axis->ties, axis->size, before);
      return axis->size;
    };
    return {input.channels, size(resample.rows, input.height), size(resample.columns, input.width)};
  }

  Shape operator()(const Relu& relu) const {
    if (!std::isfinite(relu.negative_slope) || relu.negative_slope < 0) {
      reject("the slope is {}; it must be 0 or more", relu.negative_slope);
    }
    if (!relu.ceiling) return input;
    check_above_zero("the upper bound", *relu.ceiling);
    if (relu.negative_slope != 0) reject("a ReLU cannot have both a slope and an upper bound");
    return input;
  }

  Shape operator()(const MaxPool& pool) const { return slide_pool(input, pool.window, rounding); }

  Shape operator()(const AveragePool& pool) const {
    return slide_pool(input, pool.window, rounding);
  }

  Shape operator()(const Add& /*add*/) const {
    const Shape& other = network.shape(layer.inputs[1]);
    if (other != input) {
      reject("the sum of {} and {} needs one shape", describe(input), describe(other));
    }
    return input;
  }

  Shape operator()(const Concat& /*concat*/) const {
    std::int64_t channels = 0;
    for (const TensorId tensor : layer.inputs) {
      const Shape& part = network.shape(tensor);
      if (part.height != input.height || part.width != input.width) {
        reject("{} and {} cannot be joined: their maps differ", describe(input), describe(part));
      }
      channels += part.channels;
    }
    return {static_cast<int>(checked_product(std::array{channels})), input.height, input.width};
  }

  Shape operator()(const Scale& scale) const {
    const std::size_t count = scale.factors.size();
    if (scale.offsets.size() != count ||
        (count != 1 && std::cmp_not_equal(count, input.channels))) {
      reject("it has {} factors for {} channels", count, input.channels);
    }
    const auto is_finite = [](float value) { return std::isfinite(value); };
    if (!std::ranges::all_of(scale.factors, is_finite) ||
        !std::ranges::all_of(scale.offsets, is_finite)) {
      reject("it scales or shifts by an infinity or a NaN");
    }
    return input;
  }

  Shape operator()(const LearntScale& scale) const {
    check_per_channel(network.parameters[scale.numbers], input.channels);
    return input;
  }

  Shape operator()(const Dropout& dropout) const {
    if (!(dropout.ratio > 0 && dropout.ratio < 1)) {
      reject("the ratio is {}; it must be at least 0 and below 1", dropout.ratio);
    }
    return input;
  }
};

}  // namespace

Shape infer_output(const Network& network, const Layer& layer, Rounding rounding) {
  const bool is_binary = std::holds_alternative<Add>(layer.operation) ||
                         std::holds_alternative<Product>(layer.operation);
  const std::size_t arity = is_binary ? 2 : 1;
  const bool takes_more = std::holds_alternative<Concat>(layer.operation);
  if (takes_more ? layer.inputs.size() < arity : layer.inputs.size() != arity) {
    reject("{} takes {} inputs, not {}", display_name(layer.operation), arity, layer.inputs.size());
  }
  const OutputShape infer{network, layer, network.shape(layer.inputs[0]), rounding};
  const Shape output = std::visit(infer, layer.operation);
  check_shape(output);
  return output;
}

void check_per_channel(const Parameter& parameter, int channels) {
  if (std::ssize(parameter.values) != channels) {
    reject("'{}' has {} values for {} channels", parameter.name, parameter.values.size(), channels);
  }
}

}  // namespace eftrain::graph
