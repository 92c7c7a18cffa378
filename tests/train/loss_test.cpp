#include "train/session/loss.h"

#include <cmath>
#include <limits>

#include "support/helpers.h"

namespace eftrain::train {
namespace {

auto floats_near(const std::vector<float>& expected) {
  return ::testing::Pointwise(::testing::FloatNear(1e-6F), expected);
}

TEST(Loss, IsTheMeanCrossEntropyWithItsGradient) {
  std::vector<float> gradients(4);
  const Evaluation mean =
      cross_entropy(std::vector{0.0F, std::log(3.0F), 5.0F, 5.0F}, std::vector{1, 1}, gradients)
          .mean();
  EXPECT_NEAR(mean.loss, (std::log(4.0 / 3) + std::log(2.0)) / 2, 1e-7);
  EXPECT_EQ(mean.accuracy, 0.5) << "a tie goes to the first class";
  EXPECT_THAT(gradients, floats_near({0.125F, -0.125F, 0.25F, -0.25F}));
}

TEST(Loss, SurvivesHugeLogits) {
  EXPECT_DOUBLE_EQ(cross_entropy(std::vector{3e38F, 3e38F}, std::vector{0}).loss, std::log(2.0));
  EXPECT_DOUBLE_EQ(cross_entropy(std::vector{1000.0F, -1000.0F}, std::vector{1}).loss, 2000);
}

TEST(Loss, IsNotFiniteWhenALogitIsNot) {
  using Limits = std::numeric_limits<float>;
  for (const float bad : {Limits::quiet_NaN(), Limits::infinity()}) {
    EXPECT_FALSE(std::isfinite(cross_entropy(std::vector{0.0F, bad}, std::vector{0}).loss));
  }
}

TEST(Loss, WeighsBatchesByTheirSize) {
  Score total{.loss = 3, .weight = 3, .samples = 3, .answers = 3, .correct = 3};
  total += {.loss = 5, .weight = 1, .samples = 1, .answers = 1};
  EXPECT_EQ(total.mean().loss, 2);
  EXPECT_EQ(total.mean().accuracy, 0.75);
}

TEST(Loss, AppliesTheGraphsHead) {
  const auto output = [](graph::Head head) {
    std::vector logits{0.0F, std::log(3.0F)};
    apply_head(head, logits);
    return logits;
  };
  EXPECT_THAT(output(graph::Head::kLogits), floats_near({0, std::log(3.0F)}));
  EXPECT_THAT(output(graph::Head::kSoftmax), floats_near({0.25F, 0.75F}));
  EXPECT_THAT(output(graph::Head::kLogSoftmax), floats_near({std::log(0.25F), std::log(0.75F)}));
}

}  // namespace
}  // namespace eftrain::train
