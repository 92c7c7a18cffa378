#include "compiler/host/host_target.h"
#include "compiler/memory_need.h"
#include "graph/builder.h"
#include "graph/zoo.h"
#include "support/compiled.h"
#include "support/helpers.h"
#include "support/random_case.h"

namespace eftrain::testing {
namespace {

using compiler::Mode;

graph::Network chain_of(int layers) {
  graph::NetworkBuilder net({16, 8, 8});
  for (int layer = 0; layer < layers; ++layer) {
    net.relu(net.conv(net.last(), 16, graph::square_window(3, 1, 1)));
  }
  net.conv(net.last(), 16, {});
  return net.finish();
}

/// Memory beyond the weights, in feature maps of one image.
std::int64_t live_maps(const graph::Network& network, Mode mode, std::vector<bool> frozen = {}) {
  const auto layout =
      compiler::lay_out(network, isa::find_board("zcu102", 16), {.frozen = std::move(frozen)});
  return (compile_for_fpga(layout, 1, mode).dram_rows - layout.fixed_rows()) / 64;
}

TEST(MemoryPlan, InferenceAlternatesBetweenTwoMaps) {
  EXPECT_EQ(live_maps(chain_of(10), Mode::kInference), 2);
}

TEST(MemoryPlan, TrainingKeepsEachInputAndTwoGradients) {
  EXPECT_EQ(live_maps(chain_of(10), Mode::kTraining), 11 + 2);
}

TEST(MemoryPlan, FrozenLayersKeepNothing) {
  const graph::Network network = chain_of(10);
  std::vector<bool> frozen(network.layers.size(), true);
  frozen.back() = false;
  EXPECT_EQ(live_maps(network, Mode::kTraining, frozen), 2);
}

TEST(MemoryPlan, TensorsThatAreLiveTogetherNeverOverlap) {
  const graph::Network network = graph::zoo_network("resnet20");
  const auto layout = compiler::lay_out(network, isa::find_board("zcu102"), {});
  const auto tensors = compile_for_fpga(layout, 2, Mode::kTraining).temporaries;
  ASSERT_GT(tensors.size(), 100U);
  for (const auto& a : tensors) {
    EXPECT_GE(a.rows.first, layout.fixed_rows());
    for (const auto& b : tensors) {
      if (&a == &b || a.last_stage < b.first_stage || b.last_stage < a.first_stage) continue;
      EXPECT_TRUE(a.rows.end() <= b.rows.first || b.rows.end() <= a.rows.first)
          << a.name << " and " << b.name;
    }
  }
}

TEST(MemoryNeed, FromOneImageEqualsTheWholeBatchs) {
  for (int seed = 0; seed < 100; ++seed) {
    Dice dice(seed);
    const graph::Network network = random_network(dice);
    compiler::Options options = random_options(dice, network);
    options.choose_tiling = nullptr;
    const auto layout = compiler::lay_out(network, random_board(dice, dice.pick({4, 8})), options);
    const compiler::fpga::FpgaTarget fpga(layout);
    const compiler::host::HostTarget host(layout, 3);
    const int batch = dice.roll(2, 9);
    for (const auto* const target : std::array<const compiler::Target*, 2>{&fpga, &host}) {
      const compiler::MemoryNeed need(*target, batch, Mode::kTraining);
      const auto step = lower_step(*target, batch, Mode::kTraining, compiler::largest_tiles);
      EXPECT_EQ(need.of_tensors(batch), step.dram_rows * layout.board().row_bytes()) << seed;
      EXPECT_GE(need.at_most(batch), step.dram_bytes) << seed;
    }
  }
}

TEST(MemoryNeed, TensorsThatDoNotFitAreRefusedBeforeAnyTilingIsChosen) {
  const graph::Network network = graph::zoo_network("resnet20");
  int choices = 0;
  const auto count = [&](const isa::Stage& stage, const compiler::TilingProblem& problem) {
    ++choices;
    return compiler::largest_tiles(stage, problem);
  };
  const auto layout =
      compiler::lay_out(network, isa::find_board("pynq-z1"), {.choose_tiling = count});
  EXPECT_THAT([&] { compile_for_fpga(layout, 1024); }, fails_with("--train-last"));
  EXPECT_EQ(choices, 0);
  compile_for_fpga(layout, 2);
  EXPECT_GT(choices, 0);
}

}  // namespace
}  // namespace eftrain::testing
