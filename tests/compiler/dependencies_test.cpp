#include <gtest/gtest.h>

#include <cstring>
#include <deque>

#include "device/engine/engine.h"
#include "support/compiled.h"
#include "support/random_case.h"

namespace eftrain::testing {
namespace {

/// An order that hardware could run the program in. A queue that is picked runs on until a token
/// stops it, which gets it as far ahead of the others as it can be.
isa::Program reordered(const isa::Program& program, Dice& dice, bool heed_tokens) {
  using Counts = std::array<int, isa::kQueueCount>;
  std::array<std::deque<std::pair<isa::Instruction, Counts>>, isa::kQueueCount> queues;
  Counts issued{};
  for (const isa::Stage& stage : program.stages) {
    for (const isa::Instruction& instruction : stage.code) {
      Counts needed{};
      for (int queue = 0; queue < isa::kQueueCount && heed_tokens; ++queue) {
        if (instruction.wait[queue] > 0)
          needed[queue] = issued[queue] - instruction.wait[queue] + 1;
      }
      queues[static_cast<int>(instruction.queue)].emplace_back(instruction, needed);
      ++issued[static_cast<int>(instruction.queue)];
    }
  }
  std::vector<isa::Instruction> order;
  for (Counts done{}; done != issued;) {
    const int picked = dice.roll(0, isa::kQueueCount - 1);
    auto& queue = queues[picked];
    while (!queue.empty() && std::ranges::equal(queue.front().second, done, std::less_equal())) {
      order.push_back(queue.front().first);
      queue.pop_front();
      ++done[picked];
    }
  }
  return {{{.layer = "", .operation = "", .code = order}}};
}

enum class Order { kWritten, kByTokens, kIgnoringTokens };

/// Device memory after one step of a random network.
std::string memory_after_step(int seed, Order order) {
  Dice dice(seed);
  const graph::Network network = random_network(dice);
  const isa::Board board = random_board(dice, dice.pick({4, 8, 16}));
  const auto layout = compiler::lay_out(network, board, random_options(dice, network));
  const auto step = compile_for_fpga(layout, dice.roll(1, 4));
  const auto engine = device::make_engine(board, {.poison = true});
  engine->reserve(step.dram_rows);
  engine->write({0, layout.fixed_rows()},
                [&](std::span<float> rows) { write_fixed_rows(layout, rows); });

  Dice scheduler(seed);
  const auto run = [&](isa::RowRange input, const isa::Program& program) {
    engine->write(input, [&](std::span<float> rows) {
      std::ranges::copy(dice.floats(rows.size()), rows.begin());
    });
    const bool heed_tokens = order == Order::kByTokens;
    engine->load(order == Order::kWritten ? program : reordered(program, scheduler, heed_tokens))
        ->run(0.01F);
  };
  run(step.input, step.forward.program);
  run(step.logit_gradients, step.backward.program);
  const auto bytes = std::as_bytes(engine->read({0, step.dram_rows}));
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

TEST(DependencyTokens, EveryOrderThatTheyAllowGivesTheSameMemory) {
  for (int seed = 0; seed < 120; ++seed) {
    EXPECT_TRUE(memory_after_step(seed, Order::kByTokens) ==
                memory_after_step(seed, Order::kWritten))
        << "seed " << seed;
  }
}

TEST(DependencyTokens, WithoutThemTheMemoryDiffers) {
  EXPECT_FALSE(memory_after_step(0, Order::kIgnoringTokens) ==
               memory_after_step(0, Order::kWritten));
}

TEST(DependencyTokens, ATilesLoadDoesNotWaitForTheMultiplyBeforeIt) {
  graph::NetworkBuilder net({32, 64, 64});
  net.conv(0, 32, graph::square_window(3, 1, 1));
  const graph::Network network = net.finish();
  const auto layout = compiler::lay_out(network, isa::find_board("zcu102"), {});
  const auto step = compile_for_fpga(layout, 4, compiler::Mode::kInference);
  int waits = 0;
  for (const isa::Instruction& instruction : step.forward.program.stages.at(0).code) {
    const int wait = instruction.wait[static_cast<int>(isa::Queue::kArray)];
    if (instruction.queue != isa::Queue::kInputStream || wait == 0) continue;
    EXPECT_EQ(wait, 2) << "only for the multiply that used the same half";
    ++waits;
  }
  EXPECT_GT(waits, 4);
}

}  // namespace
}  // namespace eftrain::testing
