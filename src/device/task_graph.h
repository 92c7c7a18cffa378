#pragma once

#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "isa/program.h"

namespace eftrain::device {

/// A program as tasks, one for each core of each stage. A task waits only for those before it that
/// touch the same DRAM, so threads seldom meet, and any order gives the same bits.
class TaskGraph {
 public:
  using Execute =
      std::function<void(int thread, const isa::Stage&, std::span<const isa::Instruction>)>;

  /// `program` must outlive the graph.
  explicit TaskGraph(const isa::Program& program);

  /// Each thread does its own part of every stage, which keeps images in one cache, and takes over
  /// whatever it would otherwise wait for.
  void run(int threads, const Execute& execute);

 private:
  enum class State { kWaiting, kRunning, kDone };

  struct Task {
    const isa::Stage* stage = nullptr;
    int core = 0;
    /// The tasks that it follows, latest first.
    std::vector<int> needs;
    /// In a cache line of its own, since only this changes.
    alignas(64) std::atomic<State> state = State::kWaiting;
  };

  /// Returns once some thread has started the task.
  void start(Task& task, int thread, const Execute& execute);

  std::vector<Task> tasks_;
};

}  // namespace eftrain::device
