#include "graph/builder.h"

#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

TEST(Builder, InfersShapesAndNamesLayers) {
  NetworkBuilder net({4, 15, 20});
  const Window window{{3, 2, 2, 1, 0}, {1, 3, 1, 0, 2}};
  EXPECT_EQ(net.shape(net.conv(0, 6, window, {.groups = 2, .bias = false})), (Shape{6, 6, 8}));
  EXPECT_EQ(net.shape(net.max_pool(1, square_window(3, 2), Rounding::kCeil)), (Shape{6, 3, 4}));
  EXPECT_EQ(net.shape(net.dense(2, 5)), (Shape{5, 1, 1}));
  const Network network = net.finish();
  EXPECT_EQ(network.layers[0].name, "conv1");
  EXPECT_EQ(network.parameters[0].values.size(), 6U * 2 * 3);
  EXPECT_EQ(network.parameters[1].name, "fc1.weight");
  EXPECT_EQ(network.parameters[1].values.size(), 5U * 72);
}

TEST(Builder, TakesGivenWeights) {
  NetworkBuilder net({2, 1, 1});
  net.append("fc", Dense{net.add_parameter("w", {1, 2, 3, 4}), net.add_parameter("b", {10, 20})},
             {0});
  EXPECT_THAT(evaluate(net.finish()), ElementsAre(-5 + 4 + 10, -15 + 8 + 20));
}

TEST(Builder, CeilModeDropsAWindowThatStartsInThePadding) {
  EXPECT_EQ(slide_pool({1, 5, 6}, square_window(2, 2, 1), Rounding::kCeil), (Shape{1, 3, 4}));
  EXPECT_EQ(slide_pool({1, 2, 4}, square_window(3, 2), Rounding::kCeil), (Shape{1, 1, 2}));
}

TEST(Builder, RefusesImpossibleLayers) {
  NetworkBuilder net({4, 2, 2});
  EXPECT_THAT([&] { net.conv(0, 4, square_window(3)); }, fails_with("3x3 window", "2x2 map"));
  EXPECT_THAT([&] { net.conv(0, 4, square_window(1, 0)); }, fails_with("stride is 0"));
  EXPECT_THAT([&] { net.conv(0, 3, {}, {.groups = 2}); }, fails_with("3 output channels"));
  EXPECT_THAT([&] { net.dense(0, 1 << 27); }, fails_with("2^31"));
  EXPECT_THAT([&] { net.max_pool(0, square_window(2, 1, 2)); }, fails_with("nothing but padding"));
  EXPECT_THAT([&] { net.max_pool(0, {{2, 1, 3, 1, 1}, {}}); }, fails_with("nothing but padding"));
  EXPECT_THAT([&] { net.relu(0, {0.1F, 6}); }, fails_with("both"));
  EXPECT_THAT([&] { net.relu(7); }, fails_with("no tensor 7"));
  EXPECT_THAT([&] { net.finish(); }, fails_with("no layers"));
  EXPECT_THAT([&] { net.add(0, net.dense(0, 16)); }, fails_with("4x2x2 and 16x1x1"));
  net.relu(0);
  EXPECT_THAT([&] { net.finish(); }, fails_with("'fc1' does not lead to the output"));
}

TEST(Builder, RefusesASharedParameter) {
  NetworkBuilder net({1, 1, 1});
  const ParameterId one = net.add_parameter("one", {1});
  EXPECT_THAT([&] { net.append("fc", Dense{one, one}, {0}); }, fails_with("'one' is used twice"));
}

}  // namespace
}  // namespace eftrain::graph::test
