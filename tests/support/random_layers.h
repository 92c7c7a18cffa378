#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "graph/builder.h"
#include "support/dice.h"

namespace eftrain::testing {

inline graph::Axis random_axis(Dice& dice, bool pool) {
  graph::Axis axis{.kernel = dice.pick({1, 2, 3, 3, 3, 4, 5}),
                   .stride = dice.pick({1, 1, 1, 2, 2, 3}),
                   .dilation = dice.pick({1, 1, 1, 1, 2, 3})};
  const int most_padding = pool ? axis.kernel / 2 : axis.kernel + 1;
  axis.pad_before = dice.one_in(3) ? 0 : dice.roll(0, most_padding);
  axis.pad_after = dice.one_in(3) ? dice.roll(0, most_padding) : axis.pad_before;
  return axis;
}

inline graph::Relu random_relu(Dice& dice) {
  if (dice.one_in(5)) return {.negative_slope = 0.1F, .ceiling = std::nullopt};
  if (dice.one_in(5)) return {.ceiling = 1.5F};
  return {};
}

/// One of the layers of the paper's networks and their like.
inline void add_common_layer(Dice& dice, graph::NetworkBuilder& net) {
  const graph::TensorId x = net.last();
  const int channels = net.shape(x).channels;
  const auto window = [&](bool pool) {
    return graph::Window{random_axis(dice, pool), random_axis(dice, pool)};
  };
  const auto rounding = dice.one_in(3) ? graph::Rounding::kCeil : graph::Rounding::kFloor;
  switch (dice.roll(0, 16)) {
    case 0:
    case 1:
    case 2:
    case 13: {
      const graph::Window slide = window(false);
      const bool bias = !dice.one_in(3);
      net.conv(x, dice.roll(1, dice.one_in(4) ? 40 : 12), slide, {.bias = bias});
      break;
    }
    case 3: {
      int groups = dice.one_in(2) ? channels : dice.roll(1, channels);
      while (channels % groups != 0) --groups;
      const graph::Window slide = window(false);
      net.conv(x, groups * dice.roll(1, groups > 8 ? 1 : 4), slide, {.groups = groups});
      break;
    }
    case 4:
      net.max_pool(x, window(true), rounding);
      break;
    case 12: {
      // Windows that tile the map, which the layer before may fuse.
      const int height = dice.roll(1, 3);
      const int width = dice.roll(2, 3);
      net.max_pool(x, {{height, height}, {width, width}}, rounding);
      break;
    }
    case 5: {
      const graph::Window slide = window(true);
      net.average_pool(x, slide, dice.one_in(2), rounding);
      break;
    }
    case 6:
    case 7:
      // With few values a channel, the batch's variance can be tiny and FP32 rightly far off.
      if (net.shape(x).pixels() >= 12) net.batch_norm(x);
      break;
    case 8: {
      graph::TensorId branch = x;
      if (dice.one_in(2)) branch = net.relu(branch, random_relu(dice));
      if (dice.one_in(3)) branch = net.max_pool(branch, graph::square_window(3, 1, 1));
      if (dice.one_in(3) && net.shape(x).pixels() >= 12) branch = net.batch_norm(branch);
      if (!dice.one_in(4)) branch = net.conv(branch, channels, graph::square_window(3, 1, 1));
      net.add(x, branch);
      break;
    }
    case 14: {
      std::vector<graph::TensorId> parts;
      for (int count = dice.roll(2, 3); count > 0; --count) {
        parts.push_back(dice.one_in(3) ? x : net.conv(x, dice.pick({1, 3, 4, 8, 16, 21}), {}));
        if (dice.one_in(3)) parts.back() = net.relu(parts.back(), random_relu(dice));
      }
      net.concat(parts);
      break;
    }
    case 15: {
      const int count = dice.one_in(3) ? 1 : channels;
      const graph::Scale scale{dice.floats(count, -2, 2), dice.floats(count)};
      if (count < channels || scale.offsets.front() < -0.4F) {
        net.scale(x, scale);
      } else {
        net.learnt_scale(x, scale.factors, /*multiplies=*/scale.factors.front() > 0);
      }
      break;
    }
    case 16:
      net.dropout(x, dice.uniform(0.1F, 0.6F));
      break;
    case 9:
      if (dice.one_in(3)) net.global_average_pool(x);
      break;
    case 10:
      if (dice.one_in(3)) net.dense(x, dice.roll(1, 70));
      break;
    default:
      net.relu(x, random_relu(dice));
  }
  if (dice.one_in(2)) net.relu(net.last(), random_relu(dice));
}

/// A convolution with what may ride on it: BN, an activation and a pool. With `channels`, it keeps
/// the map's size and gives that many.
inline void add_convolution_unit(Dice& dice, graph::NetworkBuilder& net, graph::TensorId x,
                                 std::optional<int> channels = std::nullopt) {
  const Shape input = net.shape(x);
  const bool normalises = input.pixels() >= 24 && !dice.one_in(4);
  const bool depthwise = channels.value_or(input.channels) == input.channels && dice.one_in(2);
  const int kernel = dice.pick({1, 3, 3});
  graph::Window window =
      graph::square_window(kernel, !channels && dice.one_in(3) ? 2 : 1, kernel / 2);
  if (!channels && dice.one_in(5)) window = {random_axis(dice, false), random_axis(dice, false)};
  net.conv(x, depthwise ? input.channels : channels.value_or(dice.roll(2, 36)), window,
           {.groups = depthwise ? input.channels : 1, .bias = !normalises && !dice.one_in(4)});
  if (normalises && net.shape(net.last()).pixels() >= 12) net.batch_norm(net.last());
  if (dice.one_in(10)) {
    net.activation(net.last(), {graph::Activation::Kind::kSilu});
  } else if (!dice.one_in(3)) {
    net.relu(net.last(), random_relu(dice));
  }
  if (channels || !dice.one_in(4)) return;
  net.max_pool(net.last(),
               dice.one_in(3) ? graph::square_window(3, 2, 1) : graph::square_window(2, 2, 0));
}

/// Such units in a row, or in a residual block.
inline void add_random_block(Dice& dice, graph::NetworkBuilder& net) {
  add_convolution_unit(dice, net, net.last());
  if (dice.one_in(2)) return add_convolution_unit(dice, net, net.last());
  graph::TensorId shortcut = net.last();
  const int channels = net.shape(shortcut).channels;
  if (dice.one_in(2)) add_convolution_unit(dice, net, shortcut, channels);
  add_convolution_unit(dice, net, net.last(), channels);
  const graph::TensorId branch = net.last();
  if (dice.one_in(3)) {
    add_convolution_unit(dice, net, shortcut, channels);
    shortcut = net.last();
  }
  if (dice.one_in(2)) {
    net.add(branch, shortcut);
  } else {
    net.add(shortcut, branch);
  }
  if (dice.one_in(2)) net.relu(net.last(), random_relu(dice));
  if (dice.one_in(5)) net.global_average_pool(net.last());
}

/// Appends the other layers, each with whatever it needs before it.
class RareLayers {
 public:
  static constexpr int kActivations = static_cast<int>(graph::Activation::Kind::kMish) + 1;
  static constexpr int kCount = kActivations + 14;

  RareLayers(Dice& dice, graph::NetworkBuilder& net) : dice_(dice), net_(net) {}

  void add(int which) {
    if (which < kActivations) return activation(static_cast<graph::Activation::Kind>(which));
    switch (which - kActivations) {
      case 0:
      case 1:
        return conv_transpose();
      case 2:
      case 3:
        return group_norm();
      case 4:
        return layer_norm(false);
      case 5:
        return layer_norm(true);
      case 6:
        return append(graph::PRelu{numbers(shape().channels, -0.5F, 1)});
      case 7:
        return append(graph::PRelu{numbers(1, -0.5F, 1)});
      case 8:
        return power();
      case 9:
        return product(/*spreads=*/false);
      case 10:
        return product(/*spreads=*/true);
      case 11:
        return channel_map();
      case 12:
        return unflatten();
      default:
        return append(graph::Resample{resampling(shape().height), resampling(shape().width)});
    }
  }

 private:
  [[nodiscard]] Shape shape() const { return net_.shape(net_.last()); }
  [[nodiscard]] std::string name() const { return "layer" + std::to_string(net_.last()); }
  void append(const graph::Operation& operation) { net_.append(name(), operation, {net_.last()}); }
  graph::ParameterId numbers(std::int64_t count, float low, float high) {
    return net_.add_parameter(name() + ".numbers", dice_.floats(count, low, high));
  }
  std::optional<graph::ParameterId> maybe_numbers(std::int64_t count, float low, float high) {
    if (dice_.one_in(4)) return std::nullopt;
    return numbers(count, low, high);
  }
  int divisor_of(int count) {
    int divisor = dice_.one_in(4) ? count : dice_.roll(1, count);
    while (count % divisor != 0) --divisor;
    return divisor;
  }

  void activation(graph::Activation::Kind kind) {
    // Far enough out to meet every band of a curve.
    if (dice_.one_in(3)) net_.scale(net_.last(), {{6}, {0}});
    graph::Activation activation{kind};
    if (kind == graph::Activation::Kind::kElu) {
      activation.alpha = dice_.uniform(0.2F, 3);
      activation.gain = dice_.uniform(0.5F, 1.5F);
    }
    append(activation);
  }

  void conv_transpose() {
    const auto grow = [&](int size, graph::Axis& axis) {
      axis = random_axis(dice_, true);
      if (size > 16) axis.stride = 1;
      if (size <= axis.pad_before + axis.pad_after) axis.pad_before = axis.pad_after = 0;
      return dice_.roll(0, axis.stride - 1);
    };
    graph::ConvTranspose conv;
    conv.extra_rows = grow(shape().height, conv.window.rows);
    conv.extra_columns = grow(shape().width, conv.window.columns);
    conv.groups = dice_.one_in(3) ? divisor_of(shape().channels) : 1;
    const int group_outputs = dice_.roll(1, conv.groups > 1 ? 2 : 12);
    const int taps = shape().channels * conv.window.rows.kernel * conv.window.columns.kernel;
    const float bound =
        std::sqrt(4.0F * static_cast<float>(conv.groups) / static_cast<float>(taps));
    conv.weight = numbers(taps * group_outputs, -bound, bound);
    conv.bias = maybe_numbers(conv.groups * group_outputs, -0.3F, 0.3F);
    append(conv);
  }

  graph::SampleNorm sample_norm(std::int64_t values) {
    return {maybe_numbers(values, 0.5F, 1.5F), maybe_numbers(values, -0.5F, 0.5F)};
  }
  /// With few values in a group, its variance can be tiny and FP32 rightly far off.
  void widen() { net_.conv(net_.last(), dice_.roll(8, 40), {}); }

  void group_norm() {
    const bool is_small = shape().pixels() < 12;
    if (is_small || dice_.one_in(2)) widen();
    const int channels = shape().channels;
    append(graph::GroupNorm{sample_norm(channels), is_small ? 1 : divisor_of(channels)});
  }

  void layer_norm(bool whole_map) {
    if (!whole_map || shape().elements() < 8) widen();
    append(graph::LayerNorm{sample_norm(whole_map ? shape().elements() : shape().channels),
                            whole_map});
  }

  void power() {
    append(graph::Activation{graph::Activation::Kind::kSigmoid});
    net_.scale(net_.last(), {{1}, {0.5F}});
    append(
        graph::Power{static_cast<float>(dice_.pick({-75, -75, -50, 50, -100, 250, 0, -61})) / 100});
  }

  void product(bool spreads) {
    const graph::TensorId x = net_.last();
    const int channels = shape().channels;
    if (spreads) net_.global_average_pool(x);
    if (!dice_.one_in(4)) net_.conv(net_.last(), channels, {});
    if (dice_.one_in(2)) net_.relu(net_.last(), random_relu(dice_));
    net_.append(name(), graph::Product{}, {x, net_.last()});
  }

  void channel_map() {
    if (dice_.one_in(2)) widen();
    const int inputs = shape().channels;
    graph::ChannelMap map{dice_.roll(1, 30), {}};
    const int first = dice_.roll(0, inputs - 1);
    const int step = dice_.pick({1, 1, 2, 7});
    const int band = std::min(inputs, dice_.pick({1, 1, 3}));
    for (int to = 0; to < map.channels; ++to) {
      for (int tap = 0; tap < band && !dice_.one_in(12); ++tap) {
        map.ties.push_back(
            {to, (first + to * step + tap) % inputs, band == 1 ? 1 : dice_.uniform(-1, 1)});
      }
    }
    append(map);
  }

  void unflatten() {
    const Shape map{dice_.roll(1, 9), dice_.roll(1, 4), dice_.roll(2, 4)};
    net_.dense(net_.last(), static_cast<int>(map.elements()));
    append(graph::Unflatten{map, dice_.one_in(2)});
  }

  /// Linear or nearest, with gaps and a mirrored end among them.
  std::optional<graph::Resampling> resampling(int before) {
    if (dice_.one_in(5)) return std::nullopt;
    graph::Resampling axis{before <= 16 && dice_.one_in(2) ? before * dice_.roll(2, 3)
                                                           : dice_.roll(before / 3 + 1, before + 6),
                           {}};
    const bool is_linear = dice_.one_in(2);
    const int margin = dice_.pick({0, 0, 0, 2});
    for (int to = margin; to < axis.size; ++to) {
      const double place = std::max((to + 0.5) * before / axis.size - 0.5, 0.0);
      const auto from = static_cast<int>(place);
      const float next = is_linear && from + 1 < before ? static_cast<float>(place - from) : 0;
      axis.ties.push_back({to, from, 1 - next});
      if (next > 0) axis.ties.push_back({to, from + 1, next});
    }
    for (int to = dice_.one_in(2) ? margin : 0; to-- > 0;)
      axis.ties.push_back({axis.size++, to % before});
    return axis;
  }

  Dice& dice_;
  graph::NetworkBuilder& net_;
};

inline void add_random_layer(Dice& dice, graph::NetworkBuilder& net) {
  if (!dice.one_in(5)) return add_common_layer(dice, net);
  RareLayers(dice, net).add(dice.roll(0, RareLayers::kCount - 1));
  if (dice.one_in(3)) net.relu(net.last(), random_relu(dice));
}

}  // namespace eftrain::testing
