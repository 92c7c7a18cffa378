// The normalisations that use one sample's own statistics.

#include <fmt/format.h>

#include <algorithm>

#include "graph/operators/operators.h"
#include "support/error.h"

namespace eftrain::graph {
namespace {

constexpr int kNormScale = 1;
constexpr int kNormShift = 2;

bool changes_nothing(Scope& scope, const Node& node, int input) {
  if (!node.has_input(input)) return true;
  const std::vector<float> values = scope.constant(node, input).floats();
  return std::ranges::count(values, input == kNormScale ? 1.0F : 0.0F) == std::ssize(values);
}

/// Exporters make up ones and zeros for a layer that learns no scale or shift.
std::optional<ParameterId> norm_parameter(
    Scope& scope, const Node& node, int input,
    const std::optional<Transposition>& order = std::nullopt) {
  if (!node.has_input(input)) return std::nullopt;
  const bool is_wanted = scope.choice().takes(scope.constant_name(node, input), /*likely=*/false);
  if (!is_wanted && !scope.has_given_name(node, input) && changes_nothing(scope, node, input)) {
    return std::nullopt;
  }
  return scope.parameter(node, input, order);
}

void read_norm_attributes(Node& node, SampleNorm& norm) {
  norm.epsilon = node.real("epsilon").value_or(norm.epsilon);
  // The precision of the statistics, which here is FP32.
  if (node.op() != "InstanceNormalization") node.integer("stash_type");
}

/// The node's scale and shift have `count` values: one a channel, or else one a group.
Value append_group_norm(Scope& scope, Node& node, const Features& input, std::int64_t groups,
                        std::int64_t count) {
  for (const int list : {kNormScale, kNormShift}) {
    if (scope.constant(node, list).dims != Dims{count}) {
      reject("'{}' is not a list of {} values", node.input(list), count);
    }
  }
  const int channels = scope.builder().shape(input.tensor).channels;
  GroupNorm norm;
  norm.groups = static_cast<int>(groups);
  read_norm_attributes(node, norm);
  // Where PyTorch has flattened the map, a Mul and an Add follow. Its ones and zeros may have been
  // merged with a new layer's, and have that layer's names.
  const bool is_neutral =
      changes_nothing(scope, node, kNormScale) && changes_nothing(scope, node, kNormShift);
  const bool is_flattened = input.rank() == 3 && scope.builder().shape(input.tensor).height > 1;
  const bool has_own = count == channels && !(is_flattened && is_neutral);
  if (has_own) {
    norm.scale = norm_parameter(scope, node, kNormScale);
    norm.shift = norm_parameter(scope, node, kNormShift);
  }
  TensorId output = scope.append(node, norm, {input.tensor});
  if (count != channels && !is_neutral) {
    const auto by_channel = [&](int list) {
      return broadcast(scope.constant(node, list).floats(), {groups, 1},
                       {groups, channels / groups});
    };
    output = scope.append(node, Scale{by_channel(kNormScale), by_channel(kNormShift)}, {output});
  }
  if (!has_own && (!is_neutral || (count == channels && scope.has_given_name(node, kNormScale)))) {
    scope.note_fixed(scope.constant_name(node, kNormScale), /*can_be_trained=*/false);
  }
  return input.passed_through(output);
}

}  // namespace

// PyTorch writes a group normalisation as this, on a map reshaped to [N, groups, -1].
Value import_instance_norm(Scope& scope, Node& node) {
  const Features& found = scope.features(node, 0);
  if (found.rank() < 3) reject("its input is {}, which has no spatial axis", describe(found));
  const std::int64_t groups = found.dims[0];
  const Shape shape = scope.builder().shape(found.tensor);
  // A list that is reshaped for a true instance normalisation must become a map.
  const bool is_cut =
      !found.channels_last && shape.channels % groups == 0 &&
      (shape.pixels() > 1 || (found.rank() == 3 && !scope.has_given_name(node, kNormScale)));
  return append_group_norm(scope, node, is_cut ? found : scope.channels(node), groups, groups);
}

Value import_group_norm(Scope& scope, Node& node) {
  const Features& input = scope.channels(node);
  const std::optional<std::int64_t> groups = node.integer("num_groups");
  if (!groups) reject("num_groups is missing");
  constexpr int kScaleByChannelOpset = 21;
  return append_group_norm(
      scope, node, input, *groups,
      scope.signature().opset >= kScaleByChannelOpset ? input.dims[0] : *groups);
}

Value import_layer_norm(Scope& scope, Node& node) {
  Features input = scope.features(node, 0);
  const std::size_t axis = resolve_axis(node.integer("axis").value_or(-1), input.rank());
  if (axis == 0) reject("it normalises over the batch, which is not supported");
  const Dims normalised(input.dims.begin() + axis - 1, input.dims.end());
  const std::int64_t count = checked_product(normalised);
  LayerNorm norm;
  read_norm_attributes(node, norm);
  std::optional<Transposition> order;
  if (count == checked_product(input.dims)) {
    const Shape shape = scope.builder().shape(input.tensor);
    norm.whole_map = shape.pixels() > 1;
    if (input.channels_last) order = {{shape.pixels(), shape.channels}, {1, 0}};
  } else {
    const auto by_pixel =
        count == normalised.front() ? scope.with_channels_at(input, axis - 1) : std::nullopt;
    if (!by_pixel) {
      reject("the axes of {} from {} on are neither its channels nor all of a sample",
             describe(input), axis);
    }
    input = *by_pixel;
  }
  const auto parameter = [&](int list) -> std::optional<ParameterId> {
    if (!node.has_input(list)) return std::nullopt;
    const Dims& dims = scope.constant(node, list).dims;
    if (checked_product(dims) != count || dims.size() > input.rank() ||
        checked_product(broadcast_dims(dims, normalised)) != count) {
      reject("'{}' is [{}]; it must be [{}]", node.input(list), fmt::join(dims, ", "),
             fmt::join(normalised, ", "));
    }
    return norm_parameter(scope, node, list, order);
  };
  norm.scale = parameter(kNormScale);
  norm.shift = parameter(kNormShift);
  return scope.pass_through(node, norm, input);
}

}  // namespace eftrain::graph
