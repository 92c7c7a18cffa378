#include "reference/trainer.h"

#include <cmath>

#include "graph/builder.h"
#include "support/helpers.h"

namespace eftrain::reference {
namespace {

using ::testing::DoubleEq;
using ::testing::ElementsAre;

TEST(Reference, ReportsTheNearestKinkOfARelu) {
  graph::NetworkBuilder builder({.channels = 4});
  builder.relu(0, {.ceiling = 6.0F});
  Trainer trainer(builder.finish());
  EXPECT_THAT(trainer.forward(std::vector{0.0F, -1.0F, 6.5F, 3.0F}), ElementsAre(0, 0, 6, 3));
  EXPECT_DOUBLE_EQ(trainer.kink_distance(), 0.5 / std::sqrt((1 + 6.5 * 6.5 + 9) / 4));
}

TEST(Reference, ReportsTheNearestKinkOfAPoolButNotATie) {
  graph::NetworkBuilder builder({.height = 2, .width = 2});
  builder.max_pool(0, graph::square_window(2));
  Trainer trainer(builder.finish());
  trainer.forward(std::vector{2.0F, 1.5F, 2.0F, 1.25F});
  EXPECT_DOUBLE_EQ(trainer.kink_distance(), 0.5 / std::sqrt((8 + 2.25 + 1.5625) / 4));
}

TEST(Reference, GivesATiedPoolsGradientToTheFirstMaximum) {
  graph::NetworkBuilder builder({.channels = 2, .width = 2});
  const graph::Conv sum{.window = {}, .weight = builder.add_parameter("w", {1, 1}), .bias = {}};
  builder.max_pool(builder.append("sum", sum, {0}), {.rows = {}, .columns = {.kernel = 2}});
  Trainer trainer(builder.finish());
  trainer.forward(std::vector{1.0F, 0.0F, 0.0F, 1.0F});
  trainer.backward(Values{1}, 1);
  EXPECT_THAT(trainer.parameters()[0], ElementsAre(0, 1));
}

TEST(Reference, AveragesOverPaddingButNeverOverAnOverhang) {
  const graph::Window window{.rows = {}, .columns = {3, 2, 1, 1, 1}};
  const auto averages = [&](bool count_padding) {
    graph::NetworkBuilder builder({.width = 4});
    builder.average_pool(0, window, count_padding, graph::Rounding::kCeil);
    return Trainer(builder.finish()).infer(std::vector{1.0F, 2.0F, 3.0F, 4.0F});
  };
  EXPECT_THAT(averages(true), ElementsAre(DoubleEq(1), DoubleEq(3), DoubleEq(2)));
  EXPECT_THAT(averages(false), ElementsAre(DoubleEq(1.5), DoubleEq(3), DoubleEq(4)));
}

TEST(Reference, InferenceAndFrozenLayersUseRunningStatistics) {
  graph::NetworkBuilder builder({.width = 2});
  builder.batch_norm(0);
  const graph::Network network = builder.finish();
  const std::vector images{3.0F, 5.0F};
  Trainer trainer(network);
  Trainer frozen(network, {.weight_decay = 0.5, .frozen = {true}});
  const std::vector<Values> start = trainer.parameters();

  EXPECT_NEAR(trainer.infer(images)[0], 3, 1e-4);
  EXPECT_EQ(frozen.step(images, std::vector{0}, 1).logits, trainer.infer(images));
  EXPECT_EQ(trainer.parameters(), start);
  EXPECT_EQ(frozen.parameters(), start);
  EXPECT_NEAR(trainer.forward(images)[0], -1, 1e-4);
}

/// The recorded PyTorch runs have no frozen BN behind a trained layer, so differences stand in.
TEST(Reference, GradientsMatchFiniteDifferences) {
  graph::NetworkBuilder builder({4, 6, 5}, 1);
  const graph::Window dilated{.rows = {2, 1, 2, 1, 0}, .columns = {3, 1, 1, 0, 2}};
  const auto front = builder.batch_norm(builder.conv(0, 6, dilated, {.groups = 2}));
  const auto branch =
      builder.relu(builder.batch_norm(front), {.negative_slope = 0.1F, .ceiling = {}});
  builder.average_pool(builder.add(front, branch), graph::square_window(3, 2, 1));
  builder.dense(builder.last(), 3);
  graph::Network network = builder.finish();
  Options options{.frozen = std::vector<bool>(network.layers.size())};
  options.frozen[front - 1] = true;

  Random random(2);
  std::vector<float> images(2 * network.input.elements());
  for (float& value : images) value = random.uniform(-1, 1);
  const std::vector labels{2, 0};
  Trainer trained(network, options);
  trained.step(images, labels, 1);

  const graph::ParameterId id = std::get<graph::Conv>(network.layers[0].operation).weight;
  for (std::size_t i = 0; i < network.parameters[id].values.size(); ++i) {
    float& weight = network.parameters[id].values[i];
    const float start = weight;
    const auto loss_at = [&](float value) {
      weight = value;
      return Trainer(network, options).step(images, labels, 0).loss;
    };
    const float above = start + 1e-6F;
    const float below = start - 1e-6F;
    const double slope = (loss_at(above) - loss_at(below)) / (double{above} - below);
    weight = start;
    EXPECT_NEAR(start - trained.parameters()[id][i], slope, 1e-7);
  }
}

}  // namespace
}  // namespace eftrain::reference
