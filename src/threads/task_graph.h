#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "isa/program.h"
#include "threads/task.h"

namespace eftrain::threads {

/// The order that a program's tasks must keep. A task waits only for those before it that touch
/// the same DRAM, so threads seldom meet, and any order gives the same bits.
class TaskGraph {
 public:
  /// Runs a task whose loads are ready. It must call `before_storing` before it writes to DRAM.
  using Execute =
      std::function<void(int thread, const Task&, const std::function<void()>& before_storing)>;

  /// Owners are counted round the `threads`, if there are fewer of those.
  TaskGraph(const isa::Program& program, const Tasks& tasks, int threads);

  /// Each thread does its own part of every stage, which keeps images in one cache, and takes over
  /// what it would otherwise wait for from a thread that is busy.
  void run(const Execute& execute);

 private:
  enum class State { kWaiting, kRunning, kDone };

  struct Node {
    Task task;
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
  void start(Node& node, int thread, const Execute& execute);
  void let_owner_start(const Node& node);
  void wait_for(std::span<const int> tasks) const;

  std::deque<Node> nodes_;
  std::vector<Thread> threads_;
};

}  // namespace eftrain::threads
