#include "eftrain/benchmark.h"

#include "graph/operations.h"
#include "train/small_model.h"

namespace eftrain::testing {
namespace {

using Benchmark = SmallModel;

TEST_F(Benchmark, DerivesItsRatesFromTheTimedSteps) {
  const BenchmarkResult result = benchmark(model, {.batch = 4, .steps = 3});
  EXPECT_EQ(result.steps, 3);
  EXPECT_TRUE(result.warmed_up);
  EXPECT_DOUBLE_EQ(result.images_per_second, 12 / result.seconds);
  const auto operations = static_cast<double>(graph::operations_per_image(network));
  EXPECT_DOUBLE_EQ(result.gflops, result.images_per_second * operations / 1e9);
}

TEST_F(Benchmark, RunsAStepThatOutlastsItsTimeJustOnce) {
  const BenchmarkResult result = benchmark(model, {.batch = 4, .seconds = 1e-12});
  EXPECT_EQ(result.steps, 1);
  EXPECT_FALSE(result.warmed_up);
}

TEST_F(Benchmark, ReportsTheTrafficOfOneStep) {
  const auto bytes = [&](std::int64_t steps) {
    std::uint64_t total = 0;
    for (const auto& stream : benchmark(model, {.batch = 4, .steps = steps}).traffic) {
      total += stream.bytes;
    }
    return total;
  };
  EXPECT_GT(bytes(1), 0U);
  EXPECT_EQ(bytes(1), bytes(5));
}

}  // namespace
}  // namespace eftrain::testing
