#include "threads/task_graph.h"

#include <algorithm>

#include "isa/footprint.h"
#include "isa/row_map.h"
#include "threads/parallel.h"
#include "threads/spin.h"

namespace eftrain::threads {
namespace {

/// The DRAM that a task loads and stores. A transfer counts as its whole extent, gaps included.
struct Reach {
  explicit Reach(std::span<const isa::Instruction> code) {
    for (const isa::Instruction& instruction : code) {
      const auto* const transfer = std::get_if<isa::Transfer>(&instruction.operation);
      if (transfer == nullptr) continue;
      (instruction.queue == isa::Queue::kStoreStream ? stores : loads)
          .push_back(isa::dram_extent(*transfer));
    }
    join(loads);
    join(stores);
  }

  static void join(std::vector<isa::RowRange>& ranges) {
    std::ranges::sort(ranges, {}, &isa::RowRange::first);
    std::vector<isa::RowRange> joined;
    for (const isa::RowRange rows : ranges) {
      if (joined.empty() || joined.back().end() < rows.first) joined.push_back(rows);
      joined.back().count = std::max(joined.back().count, rows.end() - joined.back().first);
    }
    ranges = std::move(joined);
  }

  std::vector<isa::RowRange> loads;
  std::vector<isa::RowRange> stores;
};

/// Which tasks last stored each DRAM row, and which have loaded it since.
class RowUsers {
 public:
  /// Both list the latest task first.
  std::vector<int> writers(std::span<const isa::RowRange> ranges) { return list(ranges, false); }
  std::vector<int> users(std::span<const isa::RowRange> ranges) { return list(ranges, true); }

  /// A stage's tasks go in together: their extents may overlap, but none follows another.
  void add_stage(const std::vector<Reach>& reaches, int first_task) {
    for (const Reach& reach : reaches) {
      for (const isa::RowRange rows : reach.stores) users_.assign(rows, {});
    }
    int task = first_task;
    for (const Reach& reach : reaches) {
      for (const isa::RowRange rows : reach.loads) {
        users_.for_each(rows, [&](Users& users) { users.readers.push_back(task); });
      }
      for (const isa::RowRange rows : reach.stores) {
        users_.for_each(rows, [&](Users& users) { users.writers.push_back(task); });
      }
      ++task;
    }
  }

 private:
  struct Users {
    std::vector<int> writers;
    std::vector<int> readers;
  };

  std::vector<int> list(std::span<const isa::RowRange> ranges, bool with_readers) {
    std::vector<int> tasks;
    for (const isa::RowRange rows : ranges) {
      users_.for_each(rows, [&](const Users& users) {
        tasks.insert(tasks.end(), users.writers.begin(), users.writers.end());
        if (with_readers) tasks.insert(tasks.end(), users.readers.begin(), users.readers.end());
      });
    }
    std::ranges::sort(tasks, std::greater());
    tasks.erase(std::unique(tasks.begin(), tasks.end()), tasks.end());
    return tasks;
  }

  isa::RowMap<Users> users_;
};

}  // namespace

TaskGraph::TaskGraph(const isa::Program& program, const Tasks& tasks, int threads)
    : threads_(threads) {
  RowUsers rows;
  for (auto next = tasks.begin(); next != tasks.end();) {
    const auto first_task = static_cast<int>(nodes_.size());
    std::vector<Reach> reaches;
    for (const int stage = next->stage; next != tasks.end() && next->stage == stage; ++next) {
      Node& node = nodes_.emplace_back();
      node.task = *next;
      node.task.owner %= threads;
      const Reach& reach = reaches.emplace_back(next->code(program));
      node.loads_after = rows.writers(reach.loads);
      node.stores_after = rows.users(reach.stores);
    }
    rows.add_stage(reaches, first_task);
  }
}

void TaskGraph::run(const Execute& execute) {
  for (Node& node : nodes_) node.state.store(State::kWaiting, std::memory_order_relaxed);
  for (Thread& thread : threads_) thread.is_free.store(true, std::memory_order_relaxed);
  in_parallel(static_cast<int>(threads_.size()), [&](int thread) {
    for (Node& node : nodes_) {
      if (node.task.owner == thread) start(node, thread, execute);
    }
    // From the back, so as to stay out of the owner's way.
    std::for_each(nodes_.rbegin(), nodes_.rend(),
                  [&](Node& node) { start(node, thread, execute); });
  });
}

void TaskGraph::start(Node& node, int thread, const Execute& execute) {
  if (node.state != State::kWaiting) return;
  for (const int earlier : node.loads_after) start(nodes_[earlier], thread, execute);
  // A thread cannot take these over once its buffers are in use, so they must be under way.
  for (const int earlier : node.stores_after) start(nodes_[earlier], thread, execute);
  wait_for(node.loads_after);
  if (node.task.owner != thread) let_owner_start(node);
  if (State waiting = State::kWaiting;
      !node.state.compare_exchange_strong(waiting, State::kRunning))
    return;
  threads_[thread].is_free = false;
  try {
    execute(thread, node.task, [&] { wait_for(node.stores_after); });
  } catch (...) {
    // Or the other threads would wait for ever.
    node.state = State::kDone;
    throw;
  }
  threads_[thread].is_free = true;
  node.state = State::kDone;
}

void TaskGraph::let_owner_start(const Node& node) {
  constexpr std::chrono::microseconds kTimeToArrive{5};
  std::atomic<bool>& is_free = threads_[node.task.owner].is_free;
  // An owner that takes longer has no core, and is not waited for again until it has done a task.
  if (!spin_until([&] { return node.state != State::kWaiting || !is_free; }, kTimeToArrive))
    is_free = false;
}

void TaskGraph::wait_for(std::span<const int> tasks) const {
  for (const int task : tasks) spin_until([&] { return nodes_[task].state == State::kDone; });
}

}  // namespace eftrain::threads
