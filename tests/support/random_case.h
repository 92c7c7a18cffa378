#pragma once

// Seeded random networks, boards and tilings, small enough that a float64 reference keeps up.

#include <algorithm>
#include <functional>
#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "compiler/lower/optimiser.h"
#include "compiler/program/options.h"
#include "eftrain/error.h"
#include "graph/builder.h"
#include "isa/board.h"
#include "support/random_layers.h"

namespace eftrain::testing {

using AddLayer = std::function<void(Dice&, graph::NetworkBuilder&)>;

inline graph::Network random_network(Dice& dice, const AddLayer& add_layer = add_random_layer) {
  const bool signal = dice.one_in(8);
  const Shape input{dice.roll(1, dice.one_in(3) ? 24 : 4), signal ? 1 : dice.roll(2, 14),
                    dice.roll(2, signal ? 300 : 14)};
  graph::NetworkBuilder net(input, dice.below(1 << 30));
  for (int layers = dice.roll(1, 5); layers > 0; --layers) {
    try {
      add_layer(dice, net);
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

/// Consecutive seeds take the rare layers in turn, so that a short run meets them all.
inline graph::Network random_network(Dice& dice, int seed) {
  bool is_due = true;
  return random_network(dice, [&](Dice& /*the same*/, graph::NetworkBuilder& net) {
    if (!std::exchange(is_due, false)) return add_random_layer(dice, net);
    // Only after a trained layer does it have a BP.
    if (!dice.one_in(6)) net.conv(net.last(), dice.roll(1, 12), {});
    if (dice.one_in(3)) net.relu(net.last(), random_relu(dice));
    RareLayers(dice, net).add(seed % RareLayers::kCount);
  });
}

/// One or two blocks of the kind that today's networks repeat.
inline graph::Network random_blocks(Dice& dice) {
  int blocks = dice.roll(1, 2);
  return random_network(dice, [&](Dice& /*the same*/, graph::NetworkBuilder& net) {
    if (blocks-- > 0) add_random_block(dice, net);
  });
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

inline compiler::Options random_sgd_options(Dice& dice, const graph::Network& network) {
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

inline compiler::Options random_options(Dice& dice, const graph::Network& network) {
  compiler::Options options = random_sgd_options(dice, network);
  if (dice.one_in(3)) {
    options.optimiser = dice.one_in(2) ? compiler::Optimiser::kAdam : compiler::Optimiser::kAdamW;
    options.momentum = 0;
    options.reuse_weights = true;
    // With the usual one, a gradient that is only rounding error would make a whole step.
    options.adam_epsilon = 0.03F;
  }
  if (dice.one_in(6))
    options.train_only = dice.one_in(2) ? graph::TrainOnly::kBiases : graph::TrainOnly::kNorms;
  options.keep_bn_statistics = dice.one_in(5);
  return options;
}

/// What a run of random cases has met.
class Census {
 public:
  void count(const graph::Network& network, const compiler::Options& options) {
    optimisers_.insert(options.optimiser);
    for (const graph::Layer& layer : network.layers) {
      operations_.insert(layer.operation.index());
      if (const auto* const activation = std::get_if<graph::Activation>(&layer.operation))
        activations_.insert(activation->kind);
    }
  }

  /// Kinds of layer, activations and optimisers that no case had.
  [[nodiscard]] std::size_t unmet() const {
    constexpr std::size_t kOptimisers = static_cast<int>(compiler::Optimiser::kAdamW) + 1;
    return std::variant_size_v<graph::Operation> - operations_.size() + RareLayers::kActivations -
           activations_.size() + kOptimisers - optimisers_.size();
  }

 private:
  std::set<std::size_t> operations_;
  std::set<graph::Activation::Kind> activations_;
  std::set<compiler::Optimiser> optimisers_;
};

/// Fills the fixed rows, with Adam's rates for a first update.
inline void write_fixed_rows(const compiler::Layout& layout, std::span<float> memory) {
  layout.write_fixed(memory);
  if (!layout.options().is_adam()) return;
  const isa::RowRange rates = rows_of(layout.adam_rates());
  compiler::write_adam_rates(
      layout.options(), 0.01F, 1,
      memory.subspan(rates.first * layout.lanes(), rates.count * layout.lanes()));
}

}  // namespace eftrain::testing
