#include "threads/task_graph.h"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>

#include "support/random.h"
#include "threads/spin.h"

namespace eftrain::testing {
namespace {

using TaskCode = std::span<const isa::Instruction>;

isa::Instruction moving(isa::Queue stream, int first, int run, isa::Repeat repeat = {}) {
  return {stream, {}, isa::Transfer{{}, first, run, repeat, {}, {}}};
}

/// In each stage, some cores read anywhere in one half of 96 rows, and store interleaved runs into
/// the other.
isa::Program tangled_program(Random& random) {
  const auto below = [&](int limit) { return static_cast<int>(random.below(limit)); };
  isa::Program program;
  for (int stage = 0; stage < 40; ++stage) {
    const int stored = 48 * below(2);
    auto& cores = program.stages.emplace_back().cores;
    const int first = stored + below(24);
    for (int core = below(6); core >= 0; --core) {
      cores.push_back({moving(isa::Queue::kInputStream, 48 - stored + below(44), 1 + below(4)),
                       moving(isa::Queue::kStoreStream, first + 2 * core, 2, {1 + below(2), 12})});
    }
  }
  return program;
}

/// Memory in which each stored row depends on all that led to it.
std::vector<std::uint64_t> memory_after(const isa::Program& program, int threads) {
  std::vector<std::uint64_t> memory(96, 1);
  const auto execute = [&](int /*thread*/, const isa::Stage& /*stage*/, TaskCode code,
                           const auto& before_storing) {
    std::uint64_t hash = 0;
    for (const isa::Instruction& instruction : code) {
      const auto& transfer = std::get<isa::Transfer>(instruction.operation);
      if (instruction.queue == isa::Queue::kStoreStream) before_storing();
      isa::for_each_run(transfer, [&](std::int64_t first) {
        for (std::int64_t row = first; row < first + transfer.run; ++row) {
          hash = hash * 1000003 + memory[row] + row;
          if (instruction.queue == isa::Queue::kStoreStream) memory[row] = hash;
        }
      });
      std::this_thread::yield();
    }
  };
  if (threads > 0) {
    threads::TaskGraph(program, threads).run(execute);
    return memory;
  }
  for (const isa::Stage& stage : program.stages) {
    for (const auto& code : stage.cores) execute(0, stage, code, [] {});
  }
  return memory;
}

TEST(TaskGraph, LeavesWhatTheStagesWouldOneAfterAnother) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const isa::Program program = tangled_program(random);
    EXPECT_EQ(memory_after(program, 2 + trial % 3), memory_after(program, 0)) << "trial " << trial;
  }
}

/// Two stages of two cores, each core on a row of its own.
isa::Program two_chains() {
  isa::Stage stage;
  for (const int row : {0, 1}) stage.cores.push_back({moving(isa::Queue::kStoreStream, row, 1)});
  return {{stage, stage}};
}

/// Holds up the program's first task until the last has begun. Returns whether it ever did.
bool last_begins_during_first(const isa::Program& program) {
  std::atomic<bool> has_begun = false;
  bool saw_it = false;
  threads::TaskGraph(program, 2)
      .run([&](int /*thread*/, const isa::Stage& /*stage*/, TaskCode code,
               const auto& /*before_storing*/) {
        if (code.data() == program.stages.back().cores.back().data()) has_begun = true;
        if (code.data() != program.stages.front().cores.front().data()) return;
        // The limit only keeps a failure from hanging.
        saw_it = threads::spin_until([&] { return has_begun.load(); }, std::chrono::seconds(30));
      });
  return saw_it;
}

TEST(TaskGraph, ATaskDoesNotWaitForOtherRows) {
  EXPECT_TRUE(last_begins_during_first(two_chains()));
}

TEST(TaskGraph, ATaskBeginsWhileRowsThatItWillStoreAreStillRead) {
  isa::Program program{{{}, {}}};
  program.stages[0].cores = {{moving(isa::Queue::kInputStream, 0, 1)}, {}};
  program.stages[1].cores = {{}, {moving(isa::Queue::kStoreStream, 0, 1)}};
  EXPECT_TRUE(last_begins_during_first(program));
}

TEST(TaskGraph, AFailureReachesTheCallerAndTheNextRunIsWhole) {
  const isa::Program program = two_chains();
  threads::TaskGraph graph(program, 2);
  EXPECT_THROW(graph.run([](auto&&...) { throw std::bad_alloc(); }), std::bad_alloc);
  std::atomic<int> tasks = 0;
  graph.run([&](auto&&...) { ++tasks; });
  EXPECT_EQ(tasks, 4);
}

}  // namespace
}  // namespace eftrain::testing
