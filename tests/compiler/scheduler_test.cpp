// The scheduler against exhaustive search, and against the paper's Algorithm 1.

#include "compiler/fpga/scheduler.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <limits>

#include "compiler/fpga/paper_schedule.h"
#include "graph/zoo.h"
#include "support/compiled.h"
#include "support/random_case.h"

namespace eftrain::testing {
namespace {

using compiler::Tiling;
using compiler::TilingProblem;
using compiler::fpga::on_our_hardware;
using compiler::fpga::predict_pass;
using compiler::fpga::schedule;

/// Predicts every number of images, rows, blocks and source blocks, in every loop order.
cost::Cycles fewest_cycles(const TilingProblem& problem, const isa::Board& board) {
  const Tiling& whole = problem.whole;
  cost::Cycles fewest = std::numeric_limits<cost::Cycles>::max();
  std::vector<compiler::Flow> flows = problem.other_flows;
  flows.emplace_back();
  Tiling tiling = compiler::grow_tiling(problem, whole);
  for (tiling.images = 1; tiling.images <= whole.images; ++tiling.images) {
    for (tiling.rows = 1; tiling.rows <= whole.rows; ++tiling.rows) {
      if (tiling.rows % problem.unit.rows != 0 && tiling.rows != whole.rows) continue;
      for (tiling.blocks = 1; tiling.blocks <= whole.blocks; ++tiling.blocks) {
        for (tiling.source_blocks = 1; tiling.source_blocks <= whole.source_blocks;
             ++tiling.source_blocks) {
          for (const compiler::Flow flow : flows) {
            tiling.flow = flow;
            if (problem.fits(tiling))
              fewest = std::min(fewest, predict_pass(problem, tiling, board, {}));
          }
        }
      }
    }
  }
  return fewest;
}

/// Up to 3 blocks of channels, maps of up to 8x8, and each kind of layer and fusion.
graph::Network small_layers(Dice& dice, int array) {
  graph::NetworkBuilder net({dice.roll(1, 3 * array), dice.roll(4, 8), dice.roll(4, 8)});
  net.conv(0, dice.roll(1, 3 * array), graph::square_window(3, 1, 1));
  if (dice.one_in(3)) net.batch_norm(net.last());
  net.relu(net.last());
  const int kernel = dice.pick({1, 3, 3, 5});
  net.conv(net.last(), dice.roll(1, 3 * array),
           graph::square_window(kernel, dice.pick({1, 1, 2}), kernel / 2));
  if (dice.one_in(2)) net.max_pool(net.relu(net.last()), graph::square_window(2, 2));
  net.dense(net.global_average_pool(net.last()), dice.roll(2, 3 * array));
  return net.finish();
}

void expect_exhaustive_choices(int networks) {
  int passes = 0;
  for (int seed = 0; seed < networks; ++seed) {
    Dice dice(seed);
    const isa::Board board =
        isa::find_board(dice.one_in(2) ? "pynq-z1" : "zcu102", dice.pick({8, 16}));
    const graph::Network network = small_layers(dice, board.array);
    const auto compare = [&](const isa::Stage& stage, const TilingProblem& problem) {
      const Tiling chosen = schedule(problem, board, {});
      EXPECT_EQ(predict_pass(problem, chosen, board, {}), fewest_cycles(problem, board))
          << "seed " << seed << ", " << stage.layer << ", pass " << static_cast<int>(stage.pass);
      ++passes;
      return chosen;
    };
    compile_for_fpga(compiler::lay_out(network, board, {.choose_tiling = compare}),
                     dice.roll(1, 3));
  }
  EXPECT_GE(passes, 10 * networks);
  fmt::print("{} passes of {} networks compared with exhaustive search\n", passes, networks);
}

TEST(Scheduler, EqualsExhaustiveSearchOnSmallLayers) { expect_exhaustive_choices(3); }

TEST(LongScheduler, EqualsExhaustiveSearchOnSmallLayers) { expect_exhaustive_choices(300); }

void expect_no_slower_than_algorithm_1(const char* name, const isa::Board& board, int batch) {
  const graph::Network network = graph::zoo_network(name, {.seed = std::nullopt});
  const compiler::fpga::PaperSchedule paper =
      compiler::fpga::paper_schedule(network, board, batch).value();
  const compiler::Layout layout = compiler::lay_out(network, board, {});
  const compiler::fpga::FpgaTarget target(layout);
  cost::Cycles all_ours = 0;
  cost::Cycles all_papers = 0;
  const auto compare = [&](const isa::Stage& stage, const TilingProblem& problem) {
    const Tiling tiling = target.choose_tiling({batch, stage.layer_index, stage.pass}, problem);
    if (!paper.layers.contains(stage.layer_index)) return tiling;
    const Tiling rival =
        on_our_hardware(paper.layers.at(stage.layer_index).tiling, problem, board.array);
    const cost::Cycles ours = predict_pass(problem, tiling, board, {});
    const cost::Cycles papers = predict_pass(problem, rival, board, {});
    EXPECT_LE(ours, papers) << name << " at batch " << batch << ", " << stage.layer << ", pass "
                            << static_cast<int>(stage.pass);
    all_ours += ours;
    all_papers += papers;
    return tiling;
  };
  compile_for_fpga(compiler::lay_out(network, board, {.choose_tiling = compare}), batch);
  EXPECT_LT(all_ours, all_papers);
  fmt::print("{} at batch {} on {}: {} cycles, and {} with Algorithm 1's tiling\n", name, batch,
             board.name, all_ours, all_papers);
}

TEST(Scheduler, IsNeverSlowerThanAlgorithm1) {
  expect_no_slower_than_algorithm_1("lenet10", isa::find_board("zcu102", 16), 2);
}

TEST(LongScheduler, IsNeverSlowerThanAlgorithm1) {
  for (const auto& [name, batch] : {std::pair{"1x", 128},
                                    {"lenet10", 128},
                                    {"resnet20", 32},
                                    {"alexnet", 4},
                                    {"alexnet", 128},
                                    {"vgg16", 16},
                                    {"vgg16-bn", 8}}) {
    for (const int array : {16, 32}) {
      for (const int images : {1, batch})
        expect_no_slower_than_algorithm_1(name, isa::find_board("zcu102", array), images);
    }
  }
  for (const char* const name : {"1x", "lenet10", "resnet20"}) {
    for (const int images : {1, 32})
      expect_no_slower_than_algorithm_1(name, isa::find_board("pynq-z1"), images);
  }
}

}  // namespace
}  // namespace eftrain::testing
