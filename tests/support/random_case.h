#pragma once

// Seeded random networks, boards and tilings, small enough that a float64 reference keeps up.

#include <algorithm>
#include <memory>
#include <vector>

#include "compiler/program/options.h"
#include "eftrain/error.h"
#include "graph/builder.h"
#include "isa/board.h"
#include "support/random.h"

namespace eftrain::testing {

class Dice : public Random {
 public:
  using Random::Random;

  int roll(int lowest, int highest) {
    return lowest + static_cast<int>(below(highest - lowest + 1));
  }
  bool one_in(int chances) { return below(chances) == 0; }
  int pick(std::initializer_list<int> choices) { return choices.begin()[below(choices.size())]; }

  std::vector<float> floats(std::size_t count, float low = -1, float high = 1) {
    std::vector<float> values(count);
    for (float& value : values) value = uniform(low, high);
    return values;
  }
};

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

inline void add_random_layer(Dice& dice, graph::NetworkBuilder& net) {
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

inline graph::Network random_network(Dice& dice) {
  const bool signal = dice.one_in(8);
  const Shape input{dice.roll(1, dice.one_in(3) ? 24 : 4), signal ? 1 : dice.roll(2, 14),
                    dice.roll(2, signal ? 300 : 14)};
  graph::NetworkBuilder net(input, dice.below(1 << 30));
  for (int layers = dice.roll(1, 5); layers > 0; --layers) {
    try {
      add_random_layer(dice, net);
    } catch (const InputError&) {
      // The window was larger than the map. The network just has one layer fewer.
    }
  }
  if (dice.one_in(6)) {
    net.conv(net.last(), dice.roll(2, 5), {});
  } else {
    const bool bias = !dice.one_in(4);
    net.dense(net.last(), dice.roll(2, 20), bias);
  }
  if (dice.one_in(10)) net.relu(net.last());

  graph::Network network = net.finish();
  for (graph::Layer& layer : network.layers) {
    if (auto* const norm = std::get_if<graph::BatchNorm>(&layer.operation))
      norm->affine = !dice.one_in(5);
  }
  // Biases and BN start as zeros and ones, which would hide a mix-up between them.
  for (graph::Parameter& parameter : network.parameters) {
    if (std::ranges::min(parameter.values) != std::ranges::max(parameter.values)) continue;
    for (float& value : parameter.values) value += dice.uniform(-0.3F, 0.3F);
  }
  return network;
}

/// Buffers so small that even these networks need many tiles.
inline isa::Board random_board(Dice& dice, int array) {
  isa::Board board{.name = "random", .array = array, .memory_bytes = 1 << 30, .stream_bits = 32};
  for (std::int64_t& bytes : board.buffer_bytes) {
    bytes = std::int64_t{dice.pick({320, 320, 512, 2048})} * board.row_bytes();
  }
  isa::check_board(board);
  return board;
}

inline compiler::Options random_options(Dice& dice, const graph::Network& network) {
  compiler::Options options{.momentum = dice.one_in(3) ? 0.8F : 0,
                            .weight_decay = dice.one_in(3) ? 0.05F : 0};
  if (dice.one_in(4)) {
    for (std::size_t layer = 0; layer < network.layers.size(); ++layer) {
      options.frozen.push_back(dice.one_in(2));
    }
  }
  options.reuse_weights = options.momentum != 0 || options.weight_decay != 0 || !dice.one_in(5);
  // The scheduler takes longer than these networks do, and its choice is one tiling among many.
  if (dice.one_in(40)) return options;
  options.choose_tiling = [own = std::make_shared<Dice>(dice.below(1 << 30))](
                              const isa::Stage& /*stage*/, const compiler::TilingProblem& problem) {
    const auto limit = [&](int most) { return own->one_in(2) ? 1 << 20 : own->roll(1, most); };
    const compiler::Tiling grown = grow_tiling(
        problem, {limit(3), limit(6), limit(12), limit(3), limit(3), limit(3), limit(3)});
    compiler::Tiling flowing = grown;
    const std::size_t flow = own->below(problem.other_flows.size() + 1);
    if (flow < problem.other_flows.size()) flowing.flow = problem.other_flows[flow];
    return problem.fits(flowing) ? flowing : grown;
  };
  return options;
}

}  // namespace eftrain::testing
