#include "train/session/session.h"

#include <limits>

#include "graph/zoo.h"
#include "reference/trainer.h"
#include "support/helpers.h"
#include "support/random_case.h"

namespace eftrain::testing {
namespace {

/// The parameters after one step on seeded data.
std::vector<graph::Parameter> after_one_step(const graph::Network& network,
                                             const DeviceOptions& options, int batch) {
  Dice dice(1);
  train::Session session(network, train::open_machine(options));
  session.forward(dice.floats(batch * network.input.elements()));
  session.backward(dice.floats(batch * network.classes(), -0.1F, 0.1F), 0.01F);
  std::vector<graph::Parameter> parameters = network.parameters;
  session.download(parameters);
  return parameters;
}

void expect_same_bits(const std::vector<graph::Parameter>& a,
                      const std::vector<graph::Parameter>& b) {
  for (std::size_t id = 0; id < a.size(); ++id) EXPECT_EQ(a[id].values, b[id].values) << a[id].name;
}

TEST(Session, TheSameThreadCountGivesTheSameBits) {
  const graph::Network network = graph::zoo_network("resnet20", {.input = Shape{3, 8, 8}});
  DeviceOptions options;
  options.threads = 2;
  expect_same_bits(after_one_step(network, options, 4), after_one_step(network, options, 4));
}

void expect_near(const std::vector<graph::Parameter>& a, const std::vector<graph::Parameter>& b) {
  for (std::size_t id = 0; id < a.size(); ++id) {
    EXPECT_THAT(a[id].values, ::testing::Pointwise(::testing::FloatNear(1e-6F), b[id].values))
        << a[id].name;
  }
}

TEST(Session, WeightsUpdatedBesideTheirBackwardPassGiveTheSameBitsAndTheRightOnes) {
  const graph::Network network = graph::zoo_network("1x", {.input = Shape{3, 16, 16}});
  const auto alone = after_one_step(network, {.threads = 1}, 1);
  for (const int threads : {2, 4}) {
    const auto raced = after_one_step(network, {.threads = threads}, 1);
    expect_near(raced, alone);
    expect_same_bits(raced, after_one_step(network, {.threads = threads}, 1));
  }
}

TEST(Session, ThreadsThatRaceForALargeBatchGiveTheSameBitsAndTheRightOnes) {
  graph::NetworkBuilder net({1, 32, 32});
  net.dense(net.batch_norm(net.conv(0, 4, graph::square_window(3, 6), {.bias = false})), 3);
  const graph::Network network = net.finish();
  const auto raced = after_one_step(network, {.threads = 2}, 131);
  expect_same_bits(raced, after_one_step(network, {.threads = 2}, 131));
  expect_near(raced, after_one_step(network, {.threads = 1}, 131));
}

TEST(Session, OnABoardsTilingTheThreadCountChangesNothing) {
  const graph::Network network = graph::zoo_network("lenet10");
  DeviceOptions one;
  one.board = "zcu102";
  one.threads = 1;
  DeviceOptions three = one;
  three.threads = 3;
  expect_same_bits(after_one_step(network, one, 2), after_one_step(network, three, 2));
}

TEST(Session, BatchNormKeepsASmallSpreadAroundALargeMean) {
  graph::NetworkBuilder net({2, 30, 30});
  net.dense(net.global_average_pool(net.batch_norm(0)), 2);
  const graph::Network network = net.finish();
  const std::vector<float> pixels = Dice(1).floats(16 * network.input.elements(), 999, 1001);
  train::Session session(network, train::open_machine());
  reference::Trainer truth(network);
  session.forward(pixels);
  truth.forward(pixels);

  std::vector<graph::Parameter> trained = network.parameters;
  session.download(trained);
  const int variance = std::get<graph::BatchNorm>(network.layers[0].operation).running_variance;
  EXPECT_NEAR(trained[variance].values[0], truth.parameters()[variance][0], 1e-5);
}

TEST(Session, TiedMaximaSendTheGradientToTheFirstOnly) {
  graph::NetworkBuilder net({2, 2, 2});
  const int weight = net.add_parameter("sum", {1, 1});
  net.max_pool(net.append("conv", graph::Conv{.window = {}, .weight = weight, .bias = {}}, {0}),
               graph::square_window(2));
  const graph::Network network = net.finish();
  train::Session session(network, train::open_machine());
  // The two channels add up to 5 at every pixel.
  session.forward(std::vector<float>{1, 2, 3, 4, 4, 3, 2, 1});
  session.backward(std::vector<float>{1}, 1);
  std::vector<graph::Parameter> trained = network.parameters;
  session.download(trained);
  EXPECT_THAT(trained[weight].values, ::testing::ElementsAre(0, -3));
}

// The kernels round equal windows differently, so the ties go another way than the reference's.
TEST(Session, ShapesOnAFlatGroundTrainLikeTheReference) {
  graph::NetworkBuilder net({9, 16, 16});
  for (const bool bias : {false, true}) {
    net.relu(net.conv(net.last(), 8, graph::square_window(3, 1, 1), {.bias = bias}));
    net.max_pool(net.last(), graph::square_window(2));
  }
  net.dense(net.last(), 3);
  const graph::Network network = net.finish();
  const std::vector<float> gradients{0.5F, -0.25F, 1};
  Dice dice(1);
  for (const float ground : {0.0F, 0.3F}) {
    // A spot, and stripes along which windows are equal while the patches round them are not.
    std::vector<float> pixels(network.input.elements(), ground);
    for (int channel = 0; channel < network.input.channels; ++channel) {
      pixels[channel * 256 + 3 * 16 + 4] = dice.uniform(0, 1);
      std::fill_n(&pixels[channel * 256 + 11 * 16], 13, dice.uniform(0, 1));
    }
    train::Session session(network, train::open_machine({.threads = 1}));
    reference::Trainer truth(network);
    session.forward(pixels);
    session.backward(gradients, 1);
    truth.forward(pixels);
    truth.backward(reference::Values(gradients.begin(), gradients.end()), 1);
    std::vector<graph::Parameter> trained = network.parameters;
    session.download(trained);
    for (std::size_t id = 0; id < trained.size(); ++id) {
      EXPECT_THAT(reference::Values(trained[id].values.begin(), trained[id].values.end()),
                  ::testing::Pointwise(::testing::DoubleNear(1e-5), truth.parameters()[id]))
          << trained[id].name << " on " << ground;
    }
  }
}

TEST(Session, WindowsAndLinesLargerThanTheBuffersAreSplit) {
  graph::NetworkBuilder net({9, 1, 9000}, 1);
  net.conv(0, 2, {.rows = {}, .columns = {.kernel = 801, .stride = 2}});
  net.dense(net.global_average_pool(net.last()), 3);
  const graph::Network network = net.finish();
  DeviceOptions options;
  options.board = "pynq-z1";
  const std::vector<float> pixels = Dice(1).floats(network.input.elements());
  train::Session session(network, train::open_machine(options));
  const std::span<const float> logits = session.infer(pixels);
  EXPECT_THAT(
      std::vector<double>(logits.begin(), logits.end()),
      ::testing::Pointwise(::testing::DoubleNear(1e-5), reference::Trainer(network).infer(pixels)));
}

TEST(Session, AnOverflowThatReluWouldHideStopsTheStep) {
  graph::NetworkBuilder net({1, 1, 1});
  const int weight = net.add_parameter("huge", {std::numeric_limits<float>::lowest()});
  net.dense(net.relu(net.append("fc", graph::Dense{weight, {}}, {0})), 2);
  const graph::Network network = net.finish();
  train::Session session(network, train::open_machine());
  EXPECT_THAT([&] { session.forward(std::vector<float>{4}); },
              fails_with<DivergenceError>("not finite"));
}

TEST(Session, RefusesABackwardPassWhoseActivationsAreGone) {
  const graph::Network network = graph::zoo_network("lenet10");
  const std::vector<float> image(network.input.elements());
  train::Session session(network, train::open_machine());
  session.forward(image);
  session.infer(image);
  EXPECT_THROW(session.backward(std::vector<float>(10), 0.1F), std::logic_error);
}

}  // namespace
}  // namespace eftrain::testing
