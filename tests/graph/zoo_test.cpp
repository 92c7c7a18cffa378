#include "graph/zoo.h"

#include "graph/evaluate.h"
#include "graph/operations.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

TEST(Zoo, HasThePapersOperationCounts) {
  const auto operations = [](std::string_view name) {
    return operations_per_image(zoo_network(name, {.seed = std::nullopt}));
  };
  EXPECT_EQ(operations("1x"), 58'454'016);
  EXPECT_EQ(operations("lenet10"), 25'169'664);
  EXPECT_EQ(operations("alexnet"), 6'600'706'176);
  EXPECT_EQ(operations("vgg16"), 92'648'177'664);
  EXPECT_EQ(operations("vgg16-bn"), 92'648'177'664);
}

TEST(Zoo, ResNet20HasProjectionShortcuts) {
  const Network network = zoo_network("resnet20");
  const auto count = [&](std::string_view name) {
    return std::ranges::count(network.layers, name,
                              [](const Layer& layer) { return display_name(layer.operation); });
  };
  EXPECT_EQ(count("Conv"), 19 + 2);
  EXPECT_EQ(count("BatchNorm"), 19 + 2);
  EXPECT_EQ(count("Add"), 9);
  EXPECT_EQ(network.shape(network.logits() - 2), (Shape{64, 8, 8}));
}

TEST(Zoo, HasThePublishedParameterCounts) {
  const auto count = [](std::string_view name) {
    const Network network = zoo_network(name, {.seed = std::nullopt});
    std::int64_t total = 0;
    for (const Layer& layer : network.layers) {
      for (const ParameterId id : learnt_parameters(layer.operation))
        total += network.parameters[id].size();
    }
    return total;
  };
  EXPECT_EQ(count("resnet18"), 11'689'512);
  EXPECT_EQ(count("mobilenet-v2"), 3'504'872);
  EXPECT_EQ(count("mobilenet-v3-small"), 2'542'856);
  EXPECT_EQ(count("ds-cnn"), 64 * (40 + 2) + 4 * 64 * (9 + 2 + 64 + 2) + 12 * (64 + 1));
  EXPECT_EQ(zoo_network("ds-cnn").shape(1), (Shape{64, 25, 5}));
}

TEST(Zoo, TakesAnInputShapeAndClasses) {
  for (const char* name : {"1x", "lenet10", "resnet20", "mobilenet-v3-small", "ds-cnn"}) {
    const Model model = Model::from_zoo(name, {.input = Shape{1, 28, 28}, .classes = 7});
    const Model again = Model::parse(model.serialize(), name);
    EXPECT_EQ(again.network().input, (Shape{1, 28, 28}));
    EXPECT_THAT(again.output_dims(), ElementsAre(7));
    EXPECT_EQ(kinds_of(again.network()), kinds_of(model.network()));
    EXPECT_TRUE(again.remarks().empty());
    EXPECT_EQ(again.serialize(), model.serialize());
  }
}

TEST(Zoo, WeightsFollowTheSeedAndHesVariance) {
  const auto weights = [](std::uint64_t seed) {
    return zoo_network("lenet10", {.seed = seed}).parameters[2].values;
  };
  const std::vector<float> values = weights(1);
  EXPECT_EQ(values, weights(1));
  EXPECT_NE(values, weights(2));
  const double squares = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  EXPECT_NEAR(squares / static_cast<double>(values.size()) * 32 * 9, 2, 0.1);
}

TEST(Zoo, RefusesBadRequests) {
  EXPECT_THAT([] { zoo_network("lenet"); }, fails_with("'lenet'", "1x, lenet10, alexnet"));
  EXPECT_THAT([] { zoo_network("1x", {.classes = 0}); }, fails_with("zoo:1x", "2 classes"));
  const ZooOptions small{.input = Shape{1, 28, 28}};
  EXPECT_THAT([&] { zoo_network("alexnet", small); }, fails_with("1x28x28", "at least 67x67"));
  const ZooOptions huge{.input = Shape{3, 20'000, 20'000}};
  EXPECT_THAT([&] { zoo_network("1x", huge); }, fails_with("2^31"));
}

}  // namespace
}  // namespace eftrain::graph::test
