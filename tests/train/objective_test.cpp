#include "train/task/objective.h"

#include <vector>

#include "support/helpers.h"

namespace eftrain::train {
namespace {

/// The expected values are PyTorch's, in float64.
struct LossCase {
  Loss loss;
  graph::Head head;
  ClassWeighting weighting;
  data::Batch batch;
  double expected_loss;
  std::vector<float> expected_gradients;
};

std::vector<LossCase> loss_cases() {
  using graph::Head;
  const ClassWeighting weighted{0.1F, {1, 4, 0.5F}};
  data::Batch classes;
  classes.targets = {1, 0};
  data::Batch one_void;
  one_void.targets = {1, data::kVoidClass};
  data::Batch shares;
  shares.targets = {0, 0.25F, 0.75F, 1, 0, 0};
  // clang-format off
  return {
      {Loss::kCrossEntropy, Head::kSoftmax, weighted, classes, 2.5488485,
       {0.1259697F, -0.7170715F, 0.5911018F, -0.0342820F, 0.0169923F, 0.0172897F}},
      {Loss::kCrossEntropy, Head::kLogits, weighted, one_void, 3.0407403,
       {0.1574622F, -0.8963394F, 0.7388772F, 0, 0, 0}},
      {Loss::kCrossEntropy, Head::kLogits, weighted, shares, 2.0370722,
       {0.1078625F, -0.4888804F, 0.3810179F, -0.0857049F, 0.0424807F, 0.0432242F}},
      {Loss::kCrossEntropy, Head::kSigmoid, {}, classes, 1.1671622,
       {0.0392066F, -0.0752723F, 0.0226800F, -0.0437403F, 0.0394145F, 0.0312876F}},
      {Loss::kBce, Head::kSigmoid, {}, shares, 0.6109494,
       {0.1037432F, 0.0031569F, 0.0217995F, -0.0304043F, 0.0936961F, 0.0629234F}},
      {Loss::kMse, Head::kLogits, {}, shares, 0.65625,
       {0.1666667F, -0.4166667F, 0.4166667F, 0.1666667F, 0.0833333F, -0.1666667F}},
      {Loss::kMse, Head::kSigmoid, {}, shares, 0.1494635,
       {0.0487601F, 0.0012414F, 0.0045776F, -0.0090694F, 0.0461236F, 0.0295745F}},
      {Loss::kMse, Head::kSoftmax, {}, shares, 0.0356922,
       {0.0072948F, -0.0034071F, -0.0038877F, -0.0322788F, 0.0242141F, 0.0080647F}},
      {Loss::kL1, Head::kLogSoftmax, {}, shares, 1.9216316,
       {-0.0790215F, -0.1471104F, 0.2261319F, 0.1849903F, -0.0659153F, -0.1190751F}}};
  // clang-format on
}

/// Two rows of three scores are two samples, or the two pixels of one.
TEST(Objective, GivesPyTorchsLossAndGradient) {
  const std::vector<float> rows{0.5F, -1, 2, 1.5F, 0.25F, -0.5F};
  for (const Shape shape : {Shape{3, 1, 1}, Shape{3, 1, 2}}) {
    for (LossCase given : loss_cases()) {
      SCOPED_TRACE(given.expected_loss);
      const bool is_map = shape.pixels() > 1;
      const Objective objective{
          .output = {.form = {shape}, .head = given.head, .head_by_pixel = is_map},
          .task = is_map ? Task::kSegmentation : Task::kClassification,
          .loss = given.loss,
          .weighting = given.weighting};
      std::vector<float>& targets = given.batch.targets;
      if (targets.size() == rows.size()) targets = by_channel(targets, shape);
      std::vector<float> gradients(rows.size());
      EXPECT_NEAR(objective.score(given.batch, by_channel(rows, shape), gradients).mean_loss(),
                  given.expected_loss, 1e-6);
      EXPECT_THAT(by_pixel(gradients, shape),
                  ::testing::Pointwise(::testing::FloatNear(1e-6F), given.expected_gradients));
    }
  }
}

TEST(Objective, LearnsNothingFromABatchThatIsAllVoid) {
  std::vector<float> gradients{1, 1};
  EXPECT_EQ(cross_entropy(std::vector{1.0F, 2.0F}, std::vector{-1}, gradients).mean_loss(), 0);
  EXPECT_THAT(gradients, ::testing::Each(0));
}

}  // namespace
}  // namespace eftrain::train
