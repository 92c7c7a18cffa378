#include "device/task_graph.h"

#include <algorithm>
#include <thread>

#include "device/parallel.h"
#include "isa/footprint.h"
#include "isa/row_map.h"

namespace eftrain::device {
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
  /// The tasks that one with this reach must follow, latest first.
  std::vector<int> needed_by(const Reach& reach) {
    std::vector<int> needs;
    const auto add = [&](const std::vector<int>& tasks) {
      needs.insert(needs.end(), tasks.begin(), tasks.end());
    };
    for (const isa::RowRange rows : reach.loads) {
      users_.for_each(rows, [&](const Users& users) { add(users.writers); });
    }
    for (const isa::RowRange rows : reach.stores) {
      users_.for_each(rows, [&](const Users& users) {
        add(users.writers);
        add(users.readers);
      });
    }
    std::ranges::sort(needs, std::greater());
    needs.erase(std::unique(needs.begin(), needs.end()), needs.end());
    return needs;
  }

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

  isa::RowMap<Users> users_;
};

/// Most waits are far shorter than being put to sleep and woken.
void spin_until(const auto& is_over) {
  constexpr int kLooksATurn = 200;
  while (true) {
    for (int look = 0; look < kLooksATurn; ++look) {
      if (is_over()) return;
#ifdef __x86_64__
      // The thread that is awaited may share this core.
      __builtin_ia32_pause();
#endif
    }
    std::this_thread::yield();
  }
}

std::size_t task_count(const isa::Program& program) {
  std::size_t count = 0;
  for (const isa::Stage& stage : program.stages) count += stage.cores.size();
  return count;
}

}  // namespace

TaskGraph::TaskGraph(const isa::Program& program) : tasks_(task_count(program)) {
  RowUsers users;
  int first = 0;
  for (const isa::Stage& stage : program.stages) {
    const std::vector<Reach> reaches(stage.cores.begin(), stage.cores.end());
    for (int core = 0; core < std::ssize(reaches); ++core) {
      Task& task = tasks_[first + core];
      task.stage = &stage;
      task.core = core;
      task.needs = users.needed_by(reaches[core]);
    }
    users.add_stage(reaches, first);
    first += static_cast<int>(stage.cores.size());
  }
}

void TaskGraph::run(int threads, const Execute& execute) {
  for (Task& task : tasks_) task.state.store(State::kWaiting, std::memory_order_relaxed);
  in_parallel(threads, threads, [&](int thread) {
    for (Task& task : tasks_) {
      if (task.core * threads / std::ssize(task.stage->cores) == thread)
        start(task, thread, execute);
    }
    // From the back, so as to stay out of the owner's way.
    std::for_each(tasks_.rbegin(), tasks_.rend(),
                  [&](Task& task) { start(task, thread, execute); });
  });
}

void TaskGraph::start(Task& task, int thread, const Execute& execute) {
  if (task.state != State::kWaiting) return;
  for (const int need : task.needs) start(tasks_[need], thread, execute);
  for (const int need : task.needs) {
    spin_until([&] { return tasks_[need].state == State::kDone; });
  }
  if (State waiting = State::kWaiting;
      !task.state.compare_exchange_strong(waiting, State::kRunning))
    return;
  try {
    execute(thread, *task.stage, task.stage->cores[task.core]);
  } catch (...) {
    // Or the other threads would wait for ever.
    task.state = State::kDone;
    throw;
  }
  task.state = State::kDone;
}

}  // namespace eftrain::device
