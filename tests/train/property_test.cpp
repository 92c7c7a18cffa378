#include <fmt/core.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>
#include <cstdlib>

#include "compiler/compile.h"
#include "compiler/fpga/fpga_target.h"
#include "device/engine/engine.h"
#include "reference/trainer.h"
#include "support/random_case.h"
#include "train/session/machine.h"
#include "train/session/session.h"

namespace eftrain::testing {
namespace {

/// The length of a - b, or of a alone.
double distance_between(const auto& a, const auto& b) {
  double sum = 0;
  for (std::size_t index = 0; index < a.size(); ++index) {
    const double difference = double{a[index]} - (b.empty() ? 0 : double{b[index]});
    sum += difference * difference;
  }
  return std::sqrt(sum);
}
double length_of(const auto& a) { return distance_between(a, reference::Values{}); }

void expect_logits(std::span<const float> got, const reference::Values& want) {
  ASSERT_EQ(got.size(), want.size());
  EXPECT_LE(distance_between(got, want), 1e-4 * length_of(want) + 1e-5);
}

train::Machine random_machine(Dice& dice) {
  const isa::Board board = random_board(dice, dice.pick({4, 6, 8, 12, 16, 16, 24, 32}));
  const int threads = dice.roll(1, 2);
  if (!dice.one_in(2)) {
    return {board, train::fpga_target(),
            device::make_engine(board, {.multiply_threads = threads, .poison = true}), threads};
  }
  device::EngineOptions options = device::host_engine_options(threads);
  options.poison = true;
  return {board,
          train::host_target(dice.roll(1, 5)),
          device::make_engine(board, options),
          threads,
          "cpu",
          /*host_packs_taps=*/true};
}

reference::Options reference_options(const compiler::Options& options) {
  using reference::Role;
  reference::Options same{options.momentum, options.weight_decay, options.frozen};
  if (options.is_adam()) same.adam_epsilon = options.adam_epsilon;
  same.decays_weights_alone = options.optimiser == compiler::Optimiser::kAdamW;
  if (options.train_only == graph::TrainOnly::kBiases) same.roles = {Role::kBias, Role::kNormShift};
  if (options.train_only == graph::TrainOnly::kNorms)
    same.roles = {Role::kNormScale, Role::kNormShift};
  same.keep_bn_statistics = options.keep_bn_statistics;
  return same;
}

/// Trains three steps, the last on a short batch, then infers. Gives up and returns false where
/// FP32 may rightly differ: BN on a nearly constant channel, or a value on the edge of a kink.
bool trains_like_the_reference(Dice& dice, const graph::Network& network,
                               const compiler::Options& options, train::Machine machine,
                               DeviceInfo* info = nullptr) {
  train::Session session(network, std::move(machine), options);
  reference::Trainer truth(network, reference_options(options));

  const int batch = options.part_images > 0 ? dice.pick({4, 5, 7}) : dice.pick({1, 2, 3, 4, 7});
  for (const int images : {batch, batch, dice.roll(1, batch)}) {
    const std::vector<float> pixels = dice.floats(images * network.input.elements());
    std::vector<int> labels(images);
    for (int& label : labels) label = dice.roll(0, network.classes() - 1);
    const float rate = dice.uniform(0.002F, 0.01F);
    const reference::Step step = truth.step(pixels, labels, rate);
    if (step.cancellation > 20) return false;
    const std::vector<float> gradients(step.logit_gradients.begin(), step.logit_gradients.end());
    const std::size_t outputs = gradients.size() / images;
    std::vector<float> logits;
    for (int first = 0; first < images; first += session.images_at_once(images)) {
      const std::span<const float> part = session.forward(pixels, 0, first);
      logits.insert(logits.end(), part.begin(), part.end());
      session.backward(std::span(gradients).subspan(first * outputs, part.size()), rate);
    }
    expect_logits(logits, step.logits);
    if (step.kink_distance < 2e-6) return false;
  }

  std::vector<graph::Parameter> trained = network.parameters;
  session.download(trained);
  for (std::size_t id = 0; id < trained.size(); ++id) {
    const std::vector<float>& before = network.parameters[id].values;
    const reference::Values& want = truth.parameters()[id];
    EXPECT_LE(distance_between(trained[id].values, want),
              5e-4 * distance_between(want, before) + 5e-7 * length_of(before) + 2e-7)
        << trained[id].name;
  }
  const std::vector<float> pixels = dice.floats(dice.roll(1, 5) * network.input.elements());
  expect_logits(session.infer(pixels), truth.infer(pixels));
  if (info != nullptr) *info = session.info();
  return true;
}

/// What a step is made to do as if memory were short.
struct Saving {
  bool splits = false;
  bool recomputes = false;
};

compiler::Options forced(Dice& dice, Saving saving, compiler::Options options) {
  options.recompute_all = saving.recomputes;
  if (saving.splits) {
    options.part_images = dice.roll(1, 3);
    options.keep_bn_statistics = !dice.one_in(5);
  }
  return options;
}

bool trains_like_the_reference(int seed, Saving saving, Census& census, DeviceInfo& info) {
  SCOPED_TRACE(fmt::format("seed {}", seed));
  Dice dice(seed);
  const graph::Network network =
      seed % 2 == 0 ? random_network(dice) : random_network(dice, seed / 2);
  const compiler::Options options = forced(dice, saving, random_options(dice, network));
  if (!trains_like_the_reference(dice, network, options, random_machine(dice), &info)) return false;
  census.count(network, options);
  return true;
}

void check_seeds(int first, int count, Saving saving = {}) {
  Census census;
  int compared = 0;
  int split = 0;
  int recomputed = 0;
  for (int seed = first; seed < first + count; ++seed) {
    DeviceInfo info;
    EXPECT_NO_THROW(compared += trains_like_the_reference(seed, saving, census, info) ? 1 : 0)
        << "seed " << seed;
    split += info.parts > 1 ? 1 : 0;
    recomputed += info.recomputes ? 1 : 0;
  }
  EXPECT_TRUE(saving.splits ? split > count / 2 : split == 0) << split;
  EXPECT_TRUE(saving.recomputes ? recomputed > count / 2 : recomputed == 0) << recomputed;
  EXPECT_GE(compared, count * 3 / 4) << "too many cases were set aside";
  if (count >= 300) {
    EXPECT_EQ(census.unmet(), 0U);
  }
}

int case_count() {
  const char* const cases = std::getenv("EFTRAIN_PROPERTY_CASES");
  return cases != nullptr ? std::atoi(cases) : 300;
}

TEST(RandomNetworks, TrainLikeTheFloat64Reference) { check_seeds(0, case_count()); }

TEST(RandomNetworks, TrainAlikeInParts) { check_seeds(2000, case_count() / 3, {.splits = true}); }

TEST(RandomNetworks, TrainAlikeWithRecomputation) {
  check_seeds(3000, case_count() / 3, {.recomputes = true});
}

TEST(RandomNetworks, TrainAlikeInPartsWithRecomputation) {
  check_seeds(4000, case_count() / 3, {.splits = true, .recomputes = true});
}

/// Joins BP and WU wherever that is on offer, and counts how often.
class JoiningTarget final : public compiler::fpga::FpgaTarget {
 public:
  JoiningTarget(const compiler::Layout& layout, int& joined)
      : FpgaTarget(layout), joined_(joined) {}

  [[nodiscard]] std::int64_t cycles_of(std::span<const isa::Stage> stages) const override {
    const bool joins = std::ranges::any_of(stages, &isa::Stage::also_updates);
    joined_ += joins ? 1 : 0;
    return joins ? 0 : 1;
  }

 private:
  int& joined_;
};

TEST(RandomNetworks, TrainLikeTheReferenceInFusedBlocks) {
  const int count = case_count() / 2;
  int compared = 0;
  int joined = 0;
  for (int seed = 0; seed < count; ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Dice dice(seed);
    const graph::Network network = random_blocks(dice);
    const Saving saving{.splits = seed % 7 == 6, .recomputes = seed % 5 == 4};
    const compiler::Options options = forced(dice, saving, random_options(dice, network));
    train::Machine machine = random_machine(dice);
    if (!machine.host_packs_taps) {
      machine.target = [&](const compiler::Layout& layout) {
        return std::make_unique<JoiningTarget>(layout, joined);
      };
    }
    compared += trains_like_the_reference(dice, network, options, std::move(machine)) ? 1 : 0;
  }
  EXPECT_GE(compared, count / 2) << "too many cases were set aside";
  EXPECT_GE(joined, count / 2);
  fmt::print("{} of {} compared, with {} joined stages\n", compared, count, joined);
}

/// A convolution of an input with few channels, and then what may be fused into its FP or its WU.
graph::Network narrow_network(Dice& dice, int array) {
  const auto axis = [&] {
    graph::Axis wide = random_axis(dice, false);
    if (dice.one_in(5)) wide = {dice.roll(6, 11), dice.roll(1, 4), 1, wide.pad_before, 2};
    return wide;
  };
  const graph::Window window{axis(), axis()};
  const auto side = [&](const graph::Axis& along) {
    return (along.kernel - 1) * along.dilation + dice.roll(1, dice.one_in(4) ? 3 : 25);
  };
  const int channels = dice.one_in(6) ? array + 1 : dice.roll(1, dice.one_in(4) ? array / 2 : 3);
  const Shape input{channels, side(window.rows), side(window.columns)};
  graph::NetworkBuilder net(input, dice.below(1 << 30));
  const int outputs = dice.roll(1, dice.one_in(3) ? 2 * array + 1 : 4);
  // Before BN, a bias's gradient is nothing but rounding error.
  const bool bias = dice.one_in(2);
  const Shape map = net.shape(net.conv(0, outputs, window, {.bias = bias}));
  if (!bias && map.pixels() >= 12 && !dice.one_in(4)) net.batch_norm(net.last());
  if (dice.one_in(2)) net.relu(net.last());
  if (dice.one_in(2) && std::min(map.height, map.width) >= 3) {
    const int kernel = dice.roll(2, 3);
    const int stride = dice.roll(1, 3);
    net.max_pool(net.last(), graph::square_window(kernel, stride, dice.one_in(4) ? 1 : 0));
  }
  net.dense(net.last(), 3);
  return net.finish();
}

TEST(RandomNetworks, TrainLikeTheReferenceOnAnInputInBands) {
  const int count = case_count() / 10;
  for (const int array : {4, 6, 8, 12, 16, 24, 32}) {
    int compared = 0;
    for (int seed = 0; seed < count; ++seed) {
      SCOPED_TRACE(fmt::format("array {}, seed {}", array, seed));
      Dice dice(1000 * seed + array);
      const graph::Network network = narrow_network(dice, array);
      const Saving saving{.splits = seed % 5 == 4, .recomputes = seed % 4 == 3};
      const compiler::Options options = forced(dice, saving, random_options(dice, network));
      const isa::Board board = random_board(dice, array);
      if (!compiler::lay_out(network, board, options).packs_taps()) continue;
      // Bands are meant for the FPGA's target, but any target must run any layout.
      const bool on_host = dice.one_in(5);
      device::EngineOptions engine =
          on_host ? device::host_engine_options(1) : device::EngineOptions{};
      engine.poison = true;
      compared +=
          trains_like_the_reference(dice, network, options,
                                    {board, on_host ? train::host_target(3) : train::fpga_target(),
                                     device::make_engine(board, engine)})
              ? 1
              : 0;
    }
    EXPECT_GE(compared, count / 4) << "too few cases on an array of " << array;
  }
}

TEST(RandomNetworks, TrainAlikeOnEveryInstructionSetOfThisProcessor) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target | HWY_STATIC_TARGET);
    check_seeds(1000, 30);
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace eftrain::testing
