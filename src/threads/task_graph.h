#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "isa/program.h"

namespace eftrain::threads {

/// A program as tasks, one for each core that has work in a stage. A task waits only for those
/// before it that touch the same DRAM, so threads seldom meet, and any order gives the same bits.
class TaskGraph {
 public:
  /// Runs a task whose loads are ready. It must call `before_storing` before it writes to DRAM.
  using Execute =
      std::function<void(int thread, const isa::Stage&, std::span<const isa::Instruction>,
                         const std::function<void()>& before_storing)>;

  /// `program` must outlive the graph.
  TaskGraph(const isa::Program& program, int threads);

  /// Each thread does its own part of every stage, which keeps images in one cache, and takes over
  /// what it would otherwise wait for from a thread that is busy.
  void run(const Execute& execute);

 private:
  enum class State { kWaiting, kRunning, kDone };

  struct Task {
    const isa::Stage* stage = nullptr;
    std::span<const isa::Instruction> code;
    int owner = 0;
    /// The tasks that its loads must follow, and those that its stores must. Latest first.
    std::vector<int> loads_after;
    std::vector<int> stores_after;
    /// In a cache line of its own, since only this changes.
    alignas(64) std::atomic<State> state = State::kWaiting;
  };

  struct Thread {
    /// Between tasks, and so about to start its own next one.
    alignas(64) std::atomic<bool> is_free = false;
  };

  /// Returns once some thread has started the task.
  void start(Task& task, int thread, const Execute& execute);
  void let_owner_start(const Task& task);
  void wait_for(std::span<const int> tasks) const;

  std::deque<Task> tasks_;
  std::vector<Thread> threads_;
};

}  // namespace eftrain::threads
