#include "train/loop/schedule.h"

#include <limits>
#include <tuple>

#include "support/helpers.h"

namespace eftrain::train {
namespace {

/// Epochs, steps and batch sizes of a run over ten samples.
auto ten_sample_run(const FitOptions& options) {
  const RunLength length = run_length(10, options);
  return std::tuple(length.epochs, length.steps, length.batch_sizes);
}

TEST(Schedule, EndsAtWhicheverLimitComesFirst) {
  const std::vector both{4, 2};
  EXPECT_EQ(ten_sample_run({.batch = 4}), std::tuple(1, 3, both));
  EXPECT_EQ(ten_sample_run({.epochs = 2, .batch = 4}), std::tuple(2, 6, both));
  EXPECT_EQ(ten_sample_run({.steps = 7, .batch = 4}), std::tuple(3, 7, both));
  EXPECT_EQ(ten_sample_run({.epochs = 2, .steps = 7, .batch = 4}), std::tuple(2, 6, both));
  EXPECT_EQ(ten_sample_run({.epochs = 9, .steps = 4, .batch = 4}), std::tuple(2, 4, both));
}

TEST(Schedule, ListsOnlyTheBatchSizesThatRun) {
  EXPECT_EQ(ten_sample_run({.steps = 2, .batch = 4}), std::tuple(1, 2, std::vector{4}));
  EXPECT_EQ(ten_sample_run({.batch = 5}), std::tuple(1, 2, std::vector{5}));
  EXPECT_EQ(ten_sample_run({.batch = 1000}), std::tuple(1, 1, std::vector{10}));
}

TEST(Schedule, HugeLimitsDoNotOverflow) {
  constexpr std::int64_t kMost = std::numeric_limits<std::int64_t>::max();
  EXPECT_EQ(run_length(10, {.epochs = kMost, .batch = 1}).steps, kMost);
  EXPECT_EQ(run_length(10, {.epochs = kMost, .steps = 5, .batch = 1}).steps, 5);
}

TEST(Schedule, CosineFallsFromTheFullRate) {
  const FitOptions cosine{.learning_rate = 2, .schedule = Schedule::kCosine};
  EXPECT_FLOAT_EQ(learning_rate_at(cosine, 0, {.steps = 6}), 2);
  EXPECT_FLOAT_EQ(learning_rate_at(cosine, 2, {.steps = 6}), 1.5F);
  EXPECT_FLOAT_EQ(learning_rate_at(cosine, 3, {.steps = 6}), 1);
  EXPECT_GT(learning_rate_at(cosine, 5, {.steps = 6}), 0);
  EXPECT_EQ(learning_rate_at({.learning_rate = 2}, 5, {.steps = 6}), 2);
}

TEST(Schedule, StepsDropByEpochsOrAtThirds) {
  const auto rates = [](std::optional<std::int64_t> drop_epochs) {
    const FitOptions options{.epochs = 3,
                             .batch = 5,
                             .learning_rate = 8,
                             .schedule = Schedule::kStep,
                             .drop_epochs = drop_epochs,
                             .drop_factor = 0.5F};
    std::vector<float> found(6);
    for (int step = 0; step < 6; ++step)
      found[step] = learning_rate_at(options, step, run_length(10, options));
    return found;
  };
  EXPECT_EQ(rates(2), (std::vector<float>{8, 8, 8, 8, 4, 4}));
  EXPECT_EQ(rates(std::nullopt), (std::vector<float>{8, 8, 4, 4, 2, 2}));
}

}  // namespace
}  // namespace eftrain::train
