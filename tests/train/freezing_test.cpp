#include "train/session/freezing.h"

#include "train/small_model.h"

namespace eftrain::testing {
namespace {

/// One character a layer of the small network: '*' if frozen.
std::string frozen_pattern(std::optional<int> train_last, const std::vector<std::string>& globs) {
  std::string pattern;
  for (const bool frozen : train::frozen_layers(small_network(), train_last, globs)) {
    pattern += frozen ? '*' : '.';
  }
  return pattern;
}

TEST(Freezing, TrainLastCountsConvolutionsAndDenseLayers) {
  EXPECT_EQ(frozen_pattern({}, {}), "......");
  EXPECT_EQ(frozen_pattern(1, {}), "*****.");
  EXPECT_EQ(frozen_pattern(2, {}), "***...");
  EXPECT_EQ(frozen_pattern(3, {}), "......");
}

TEST(Freezing, GlobsMatchLayersOrTheirParameters) {
  EXPECT_EQ(frozen_pattern({}, {"bn?"}), ".*..*.");
  EXPECT_EQ(frozen_pattern({}, {"conv1", "fc2.w*"}), "*....*");
  EXPECT_EQ(frozen_pattern(2, {"bn*"}), "***.*.");
}

TEST(Freezing, RefusesWhatWouldDoNothing) {
  EXPECT_THAT([] { frozen_pattern({}, {"features*"}); }, fails_with("'features*'", "'conv1'"));
  EXPECT_THAT([] { frozen_pattern({}, {"relu1"}); }, fails_with("no layer that has parameters"));
  EXPECT_THAT([] { frozen_pattern({}, {"*"}); }, fails_with("nothing is left"));
  EXPECT_THAT([] { frozen_pattern(1, {"fc2"}); }, fails_with("nothing is left"));
  EXPECT_THAT([] { frozen_pattern(4, {}); }, fails_with("last 4", "has 3"));
  EXPECT_THAT([] { frozen_pattern(0, {}); }, fails_with("last 0"));
}

}  // namespace
}  // namespace eftrain::testing
