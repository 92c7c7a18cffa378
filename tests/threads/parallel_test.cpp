#include "threads/parallel.h"

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <stdexcept>
#include <thread>

#include "threads/spin.h"

namespace eftrain::testing {
namespace {

/// Whether each call ran once in each of many rounds, however the helpers kept up.
bool runs_each_once(int count) {
  constexpr int kRounds = 2000;
  std::vector<int> runs(count);
  for (int round = 0; round < kRounds; ++round) {
    threads::in_parallel(count, [&](int index) { ++runs[index]; });
  }
  return runs == std::vector(count, kRounds);
}

TEST(InParallel, RunsEachCallOnce) {
  for (const int count : {1, 5, 2}) EXPECT_TRUE(runs_each_once(count)) << count;
}

TEST(InParallel, ServesSeveralCallersAtOnce) {
  bool theirs = false;
  std::thread other([&] { theirs = runs_each_once(3); });
  EXPECT_TRUE(runs_each_once(3));
  other.join();
  EXPECT_TRUE(theirs);
}

TEST(InParallel, WakesHelpersThatHaveGoneToSleep) {
  for (int round = 0; round < 2; ++round) {
    std::atomic<int> arrived = 0;
    int met = 0;
    threads::in_parallel(3, [&](int index) {
      ++arrived;
      if (index > 0) return;
      // The limit only keeps a failure from hanging.
      threads::spin_until([&] { return (met = arrived) >= 3; }, std::chrono::seconds(30));
    });
    EXPECT_EQ(met, 3);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

TEST(InParallel, AnyCallsFailureReachesTheCallerOnce) {
  for (const int failing : {0, 2}) {
    const auto work = [&](int index) {
      if (index == failing) throw std::range_error("");
    };
    EXPECT_THROW(threads::in_parallel(3, work), std::range_error);
    EXPECT_TRUE(runs_each_once(3));
  }
}

TEST(InParallel, AForkedProcessDoesWithoutItsHelpers) {
  ASSERT_TRUE(runs_each_once(3));
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(30);
    _exit(runs_each_once(3) ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace eftrain::testing
