#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

Sketch rectified_map(std::int64_t batch) { return Sketch({batch, 2, 3, 4}, 15).then("Relu"); }

Sketch reshaped(std::int64_t batch, const Dims& target) {
  Sketch m = rectified_map(batch);
  return m.then("Reshape", {m.integers(target)});
}

TEST(Reshape, FlattensWithASymbolicOrBakedBatch) {
  for (const Sketch& m : {reshaped(kAnySize, {-1, 24}), reshaped(kAnySize, {0, -1}),
                          reshaped(1, {1, 24}), reshaped(8, {8, -1})}) {
    EXPECT_THAT(m.load().output_dims(), ElementsAre(24));
  }
}

TEST(Reshape, MustKeepSamplesApart) {
  expect_refused(reshaped(kAnySize, {-1, 12}), "keep the batch");
  expect_refused(reshaped(8, {1, -1}), "keep the batch");
  expect_refused(reshaped(1, {1, 25}), "cannot be reshaped to [1, 25]");
  expect_refused(reshaped(1, {-1, -1}), "negative");
  expect_refused(rectified_map(1).then("Flatten", {}, {{"axis", 2}}), "keep the batch");
  expect_refused(rectified_map(1).then("Unsqueeze", {}, {{"axes", Dims{0}}}), "keep the batch");
}

TEST(Reshape, CannotRearrangeAMapForAWindow) {
  expect_refused(reshaped(1, {1, 2, 4, 3}).then("MaxPool", {}, {{"kernel_shape", Dims{2, 2}}}),
                 "2x3x4 map reshaped to [N, 2, 4, 3]");
}

TEST(Reshape, OfTheInputSetsTheNetworksInput) {
  Sketch m({kAnySize, 6});
  m.then("Reshape", {m.integers({-1, 1, 2, 3})}).then("Conv", {m.floats({1, 1, 2, 2})});
  EXPECT_EQ(m.network().input, (Shape{1, 2, 3}));
}

TEST(Reshape, SqueezeDropsThePooledAxes) {
  Sketch m = rectified_map(kAnySize).then("GlobalAveragePool");
  EXPECT_THAT(Sketch(m).then("Squeeze").load().output_dims(), ElementsAre(2));
  EXPECT_THAT(m.then("Squeeze", {m.integers({-1})}).load().output_dims(), ElementsAre(2, 1));
  expect_refused(m.then("Squeeze", {m.integers({1})}), "size 2, not 1");
}

TEST(ShapeArithmetic, CarriesTheBatchThroughToAReshape) {
  for (const std::int64_t batch : {kAnySize, std::int64_t{5}}) {
    Sketch m = rectified_map(batch);
    const std::string shape = m.add("Shape", {"Relu0"});
    const std::string samples = m.add("Gather", {shape, m.integers({-4})});
    const std::string pixels = m.add(
        "ReduceProd",
        {m.add("Slice", {shape, m.integers({INT64_MAX}), m.integers({1}), "", m.integers({-1})})});
    const std::string size = m.add("Cast", {m.add("Size", {"x"})}, {{"to", 6}});
    const std::string channels = m.add("Div", {size, m.add("Mul", {samples, pixels})});
    m.add("Reshape", {"Relu0", m.add("Concat", {samples, channels, pixels}, {{"axis", 0}})});
    EXPECT_THAT(m.load().output_dims(), ElementsAre(2, 12));
  }
}

TEST(ShapeArithmetic, RefusesWhatItCannotEvaluate) {
  const auto target_from = [](const std::string& op, const Dims& operand) {
    Sketch m = rectified_map(kAnySize);
    m.then("Shape").then(op, {m.integers(operand)});
    m.add("Reshape", {"Relu0", m.graph().output(0).name()});
    return m;
  };
  expect_refused(target_from("Gather", {4}), "index 4");
  expect_refused(target_from("Gather", {0, 0}), "depends on the batch size");
  expect_refused(target_from("Div", {0}), "divides by zero");
  expect_refused(target_from("Mul", {1, 2}), "do not match");
  expect_refused(target_from("Expand", {1 << 20, 4}), "constant folding");
}

}  // namespace
}  // namespace eftrain::graph::test
