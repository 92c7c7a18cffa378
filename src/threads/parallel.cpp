#include "threads/parallel.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <exception>
#include <memory>
#include <thread>
#include <utility>

#include "threads/flush_subnormals.h"
#include "threads/spin.h"

namespace eftrain::threads {
namespace {

/// One call of the work.
struct Job {
  void run() {
    [[maybe_unused]] const FlushSubnormals flush;
    try {
      (*work)(index);
    } catch (...) {
      failure = std::current_exception();
    }
  }

  const std::function<void(int)>* work = nullptr;
  int index = 0;
  std::exception_ptr failure = nullptr;
};

/// A thread that takes the jobs that it is offered, if it gets to them in time. It is never joined,
/// so a forked process, which lacks it, still works and ends.
class Helper {
 public:
  Helper() {
    std::thread([desk = desk_] { serve(*desk); }).detach();
  }
  Helper(const Helper&) = delete;
  Helper& operator=(const Helper&) = delete;
  ~Helper() { announce(State::kDismissed); }

  void offer(Job job) {
    desk_->job = std::move(job);
    announce(State::kOffered);
  }

  /// Does the job here unless the helper has taken it. Returns what it threw.
  std::exception_ptr finish() {
    if (!do_if_offered(*desk_)) spin_until([&] { return desk_->state == State::kIdle; });
    return std::exchange(desk_->job.failure, nullptr);
  }

 private:
  enum class State { kIdle, kOffered, kTaken, kDismissed };

  struct alignas(64) Desk {
    std::atomic<State> state = State::kIdle;
    Job job;
  };

  void announce(State state) {
    desk_->state = state;
    desk_->state.notify_one();
  }

  static bool do_if_offered(Desk& desk) {
    State offered = State::kOffered;
    if (!desk.state.compare_exchange_strong(offered, State::kTaken)) return false;
    desk.job.run();
    desk.state = State::kIdle;
    return true;
  }

  static void serve(Desk& desk) {
    // Longer than the host's work between two steps.
    constexpr std::chrono::milliseconds kTimeAwake{1};
    for (State seen = desk.state; seen != State::kDismissed; seen = desk.state) {
      if (seen == State::kOffered) {
        do_if_offered(desk);
      } else if (!spin_until([&] { return desk.state != seen; }, kTimeAwake)) {
        desk.state.wait(seen);
      }
    }
  }

  std::shared_ptr<Desk> desk_ = std::make_shared<Desk>();
};

}  // namespace

void in_parallel(int count, const std::function<void(int)>& work) {
  thread_local std::deque<Helper> helpers;
  while (std::ssize(helpers) < count - 1) helpers.emplace_back();
  for (int index = 1; index < count; ++index) helpers[index - 1].offer({&work, index});
  Job own{&work, 0};
  own.run();
  for (int index = 1; index < count; ++index) {
    if (std::exception_ptr failure = helpers[index - 1].finish()) own.failure = std::move(failure);
  }
  if (own.failure) std::rethrow_exception(own.failure);
}

int available_processors() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

}  // namespace eftrain::threads
