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

/// A program with its tasks.
struct Shared {
  void add(int stage, int owner, const std::vector<isa::Instruction>& code) {
    program.stages.resize(stage + 1);
    std::vector<isa::Instruction>& all = program.stages[stage].code;
    tasks.push_back({stage, static_cast<int>(all.size()), static_cast<int>(code.size()), owner});
    all.insert(all.end(), code.begin(), code.end());
  }

  isa::Program program;
  threads::Tasks tasks;
};

isa::Instruction moving(isa::Queue stream, int first, int run, isa::Repeat repeat = {}) {
  return {stream, {}, isa::Transfer{{}, first, run, repeat, {}, {}}};
}

/// In each stage, some tasks read anywhere in one half of 96 rows, and store interleaved runs into
/// the other.
Shared tangled_program(Random& random) {
  const auto below = [&](int limit) { return static_cast<int>(random.below(limit)); };
  Shared shared;
  for (int stage = 0; stage < 40; ++stage) {
    const int stored = 48 * below(2);
    const int first = stored + below(24);
    for (int task = below(6); task >= 0; --task) {
      shared.add(stage, task,
                 {moving(isa::Queue::kInputStream, 48 - stored + below(44), 1 + below(4)),
                  moving(isa::Queue::kStoreStream, first + 2 * task, 2, {1 + below(2), 12})});
    }
  }
  return shared;
}

/// Memory in which each stored row depends on all that led to it.
std::vector<std::uint64_t> memory_after(const Shared& shared, int threads) {
  std::vector<std::uint64_t> memory(96, 1);
  const auto execute = [&](int /*thread*/, const threads::Task& task, const auto& before_storing) {
    std::uint64_t hash = 0;
    for (const isa::Instruction& instruction : task.code(shared.program)) {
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
    threads::TaskGraph(shared.program, shared.tasks, threads).run(execute);
    return memory;
  }
  for (const threads::Task& task : shared.tasks) execute(0, task, [] {});
  return memory;
}

TEST(TaskGraph, LeavesWhatTheStagesWouldOneAfterAnother) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const Shared program = tangled_program(random);
    EXPECT_EQ(memory_after(program, 2 + trial % 3), memory_after(program, 0)) << "trial " << trial;
  }
}

/// Two stages of two tasks, each task on a row of its own.
Shared two_chains() {
  Shared shared;
  for (const int stage : {0, 1}) {
    for (const int row : {0, 1}) shared.add(stage, row, {moving(isa::Queue::kStoreStream, row, 1)});
  }
  return shared;
}

/// Holds up the program's first task until the last has begun. Returns whether it ever did.
bool last_begins_during_first(const Shared& shared) {
  std::atomic<bool> has_begun = false;
  bool saw_it = false;
  threads::TaskGraph(shared.program, shared.tasks, 2)
      .run([&](int /*thread*/, const threads::Task& task, const auto& /*before_storing*/) {
        if (task.stage == 1 && task.owner == 1) has_begun = true;
        if (task.stage != 0 || task.owner != 0) return;
        // The limit only keeps a failure from hanging.
        saw_it = threads::spin_until([&] { return has_begun.load(); }, std::chrono::seconds(30));
      });
  return saw_it;
}

TEST(TaskGraph, ATaskDoesNotWaitForOtherRows) {
  EXPECT_TRUE(last_begins_during_first(two_chains()));
}

TEST(TaskGraph, ATaskBeginsWhileRowsThatItWillStoreAreStillRead) {
  Shared program;
  program.add(0, 0, {moving(isa::Queue::kInputStream, 0, 1)});
  program.add(1, 1, {moving(isa::Queue::kStoreStream, 0, 1)});
  EXPECT_TRUE(last_begins_during_first(program));
}

TEST(TaskGraph, AFailureReachesTheCallerAndTheNextRunIsWhole) {
  const Shared shared = two_chains();
  threads::TaskGraph graph(shared.program, shared.tasks, 2);
  EXPECT_THROW(graph.run([](auto&&...) { throw std::bad_alloc(); }), std::bad_alloc);
  std::atomic<int> tasks = 0;
  graph.run([&](auto&&...) { ++tasks; });
  EXPECT_EQ(tasks, 4);
}

}  // namespace
}  // namespace eftrain::testing
