#include "graph/dropout.h"
#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

// The input is -5, 2, -2.
Sketch three_values(int opset = 13) { return Sketch({kAnySize, 3}, opset); }

TEST(Dense, EveryFormGivesTheSameLayer) {
  const std::vector<float> by_input{1, 4, 2, 5, 3, 6};
  std::vector<Sketch> forms(4, three_values());
  forms[0].then("Gemm", {forms[0].floats({2, 3}), forms[0].floats({2})}, {{"transB", 1}});
  forms[1].then("Gemm", {forms[1].floats({3, 2}, by_input), forms[1].floats({1, 2})});
  forms[2].then("MatMul", {forms[2].floats({3, 2}, by_input)}).then("Add", {forms[2].floats({2})});
  const std::string weight = forms[3].add("Transpose", {forms[3].floats({2, 3})});
  const std::string product = forms[3].add("MatMul", {"x", weight});
  forms[3].add("Add", {forms[3].floats({2}), product});

  for (const Sketch& form : forms) {
    const Network network = form.network();
    ASSERT_EQ(network.layers.size(), 1U);
    EXPECT_THAT(network.parameters[0].values, ElementsAre(1, 2, 3, 4, 5, 6));
    EXPECT_THAT(evaluate(network), ElementsAre(-6, -20));
  }
}

TEST(Dense, GainsNoBiasFromAPlaceholder) {
  Sketch zero_beta = three_values(9);
  zero_beta.then("Gemm", {zero_beta.floats({3, 2}), zero_beta.floats({1})}, {{"beta", 0.0F}});
  EXPECT_EQ(zero_beta.network().parameters.size(), 1U);

  Sketch computed = three_values();
  const std::string zeros = computed.add("ConstantOfShape", {computed.integers({2})});
  computed.add("Gemm", {"x", computed.floats({3, 2}), zeros});
  EXPECT_EQ(computed.network().parameters.size(), 1U);
}

TEST(Dense, RefusesWhatItWouldComputeWrongly) {
  const auto gemm = [](const Dims& bias, const std::vector<Setting>& settings) {
    Sketch m = three_values();
    return m.then("Gemm", {m.floats({3, 3}), m.floats(bias)}, settings);
  };
  expect_refused(gemm({3}, {{"alpha", 2.0F}}), "alpha is 2");
  expect_refused(gemm({3}, {{"beta", 0.5F}}), "beta is 0.5");
  expect_refused(gemm({3}, {{"transA", 1}}), "transA is 1");
  expect_refused(gemm({3, 1}, {}), "[3, 1], which is not a bias");

  expect_refused(three_values().then("MatMul", {"x"}), "must be a constant");
  Sketch map({1, 3, 3, 3});
  map.then("Conv", {map.floats({3, 3, 1, 1})});
  expect_refused(map.then("MatMul", {map.floats({3, 3})}), "flattened first");
}

TEST(Add, TakesAConvolutionsBiasOnlyAlongTheChannels) {
  Sketch m({1, 1, 1, 2});
  m.then("Conv", {m.floats({2, 1, 1, 1})});
  Sketch along_width = m;
  m.then("Add", {m.floats({2, 1, 1})});
  EXPECT_THAT(evaluate(m.network()), ElementsAre(-4, 3, -8, 6));
  expect_refused(along_width.then("Add", {along_width.floats({2})}), "one a channel");
}

TEST(Add, RefusesABiasThatAnotherReaderMustNotSee) {
  Sketch m = three_values();
  m.then("MatMul", {m.floats({3, 3})}).then("Identity").then("Add", {m.floats({3})});
  expect_refused(m.then("Add", {"MatMul0"}), "another node reads");
}

TEST(Add, JoinsBranchesAndBroadcasts) {
  EXPECT_THAT(evaluate(three_values().then("Relu").then("Add", {"x"}).network()),
              ElementsAre(-5, 4, -2));
  const Sketch pooled = Sketch({1, 2, 2, 2}).then("GlobalMaxPool");
  EXPECT_THAT(evaluate(Sketch(pooled).then("Add", {"x"}).network()),
              ElementsAre(0, 7, 3, 10, 5, 1, 8, 4));
  EXPECT_EQ(kinds_of(Sketch(pooled).then("Mul", {"x"}).network()), "MaxPool Product");
  expect_refused(Sketch(pooled).then("Flatten").then("Add", {"x"}), "number of axes");
}

Sketch& normalise(Sketch& m, std::int64_t channels, const std::vector<Setting>& settings = {}) {
  const std::string list = m.floats({channels});
  return m.then("BatchNormalization", {list, list, list, list}, settings);
}

TEST(BatchNorm, DoesNotLearnAScaleAndShiftThatAreConstantNodes) {
  const auto is_affine = [](bool in_nodes) {
    Sketch m = three_values();
    const std::string list = m.floats({3});
    const std::string node = m.add("Constant", {});
    onnx::AttributeProto& value = *m.graph().mutable_node()->rbegin()->add_attribute();
    value.set_name("value");
    value.set_type(onnx::AttributeProto::TENSOR);
    *value.mutable_t() = m.tensor(0);
    const std::string scale = in_nodes ? node : list;
    m.add("BatchNormalization", {"x", scale, scale, list, list});
    return std::get<BatchNorm>(m.network().layers[0].operation).affine;
  };
  EXPECT_TRUE(is_affine(false));
  EXPECT_FALSE(is_affine(true));
}

TEST(BatchNorm, FollowsAVectorButNotAFlattenedMap) {
  Sketch m = three_values();
  const Network network = normalise(m, 3, {{"epsilon", 3.0F}, {"momentum", 0.5F}}).network();
  EXPECT_EQ(std::get<BatchNorm>(network.layers[0].operation).momentum, 0.5F);
  EXPECT_EQ(evaluate(network)[0], (-5 - 1) / 2 + 1);

  Sketch pixel({1, 8, 1, 1});
  EXPECT_EQ(normalise(pixel.then("Flatten"), 8).network().layers.size(), 1U);
  Sketch map({1, 2, 2, 2});
  expect_refused(normalise(map.then("Flatten"), 8), "2x2x2 map flattened");
  Sketch old = three_values(7);
  expect_refused(normalise(old, 3, {{"spatial", 0}}), "spatial is 0");
}

TEST(Relu, HasLeakyAndClippedForms) {
  EXPECT_THAT(evaluate(three_values().then("LeakyRelu", {}, {{"alpha", 0.5F}}).network()),
              ElementsAre(-2.5, 2, -1));
  EXPECT_THAT(evaluate(three_values(9).then("Clip", {}, {{"min", 0.0F}, {"max", 1.5F}}).network()),
              ElementsAre(0, 1.5, 0));
  Sketch open = three_values();
  open.then("Clip", {open.floats({}, {0})});
  EXPECT_FALSE(std::get<Relu>(open.network().layers[0].operation).ceiling);

  expect_refused(three_values().then("LeakyRelu", {}, {{"alpha", -1.0F}}), "slope is -1");
  expect_refused(three_values(9).then("Clip", {}, {{"min", -1.0F}}), "lower bound is -1");
  expect_refused(three_values(9).then("Clip", {}, {{"min", 0.0F}, {"max", 0.0F}}), "upper bound");
}

TEST(Power, NeedsABaseThatIsPlainlyAboveZero) {
  Sketch squares = three_values().then("Mul", {"x"});
  expect_refused(Sketch(squares).then("Sqrt"), "may be zero or less");
  expect_refused(three_values().then("Div", {"x"}), "may be zero or less");
  Sketch lowered = squares;
  expect_refused(lowered.then("Sub", {lowered.floats({})}).then("Sqrt"), "may be zero or less");
  squares.then("Add", {squares.floats({})}).then("Sqrt");
  EXPECT_EQ(kinds_of(squares.network()), "Product Scale Power");
}

TEST(GroupNorm, TakesTheMulAndAddAfterItOnlyIfNoOneElseReadsIt) {
  Sketch m({1, 4, 2, 2});
  m.then("Reshape", {m.integers({0, 2, -1})});
  m.then("InstanceNormalization", {m.floats({2}, {1, 1}), m.floats({2}, {0, 0})});
  m.then("Reshape", {m.integers({1, 4, 2, 2})});
  m.then("Mul", {m.floats({4, 1, 1})}).then("Add", {m.floats({4, 1, 1})});
  EXPECT_EQ(kinds_of(m.network()), "GroupNorm");
  EXPECT_EQ(m.network().parameters.size(), 2U);
  EXPECT_EQ(kinds_of(m.then("Add", {"Reshape2"}).network()), "GroupNorm Scale Add");
}

TEST(Head, MayRunOverEachPixelAndEndInAnArgMax) {
  const Setting channels{"axis", 1};
  Sketch m = Sketch({1, 3, 2, 4}).then("Relu").then("Softmax", {}, {channels});
  EXPECT_TRUE(m.network().head_by_pixel);
  EXPECT_TRUE(
      Sketch(m).then("Transpose", {}, {{"perm", Dims{0, 2, 3, 1}}}).network().output_channels_last);
  Sketch one_class = m;
  expect_refused(one_class.then("Gather", {one_class.integers({1})}, {channels}),
                 "only at the end");
  expect_refused(Sketch(m).then("Flatten").then("ArgMax", {}, {channels}), "other scores");
  const Model classes = m.then("ArgMax", {}, {channels, {"keepdims", 0}}).load();
  EXPECT_TRUE(classes.network().ends_in_arg_max);
  EXPECT_THAT(classes.output_dims(), ElementsAre(2, 4));
  expect_refused(m.then("Relu"), "follows an ArgMax");
}

TEST(Head, IsAFinalSoftmaxOverAllScores) {
  EXPECT_EQ(three_values().then("Relu").then("LogSoftmax").network().head, Head::kLogSoftmax);
  const auto on_map = [](int opset) {
    return Sketch({1, 4, 1, 1}, opset).then("Relu").then("Softmax").then("Flatten");
  };
  EXPECT_EQ(on_map(11).network().head, Head::kSoftmax);
  expect_refused(on_map(13), "axis -1 of [N, 4, 1, 1]");
  expect_refused(three_values().then("Softmax").then("Relu"), "only at the end");
}

TEST(Dropout, IsALayerUnlessSwitchedOffAndIsWrittenForInference) {
  Sketch m = three_values();
  m.then("Relu").then("Dropout", {m.floats({}, {0.25F}), m.integers({0})});
  EXPECT_EQ(m.network().layers.size(), 1U);
  m.tensor(1).set_int64_data(0, 1);
  m.proto = written(m.load());
  EXPECT_EQ(m.graph().node(1).input_size(), 2);
  EXPECT_EQ(std::get<Dropout>(m.network().layers.at(1).operation).ratio, 0.25F);
  expect_refused(m.then("Dropout", {m.floats({}, {1})}), "below 1");
}

TEST(Dropout, MasksKeepTheMeanAndDifferByStepAndLayer) {
  const auto mask = [](std::uint64_t seed, int layer) {
    std::vector<float> values(10000);
    fill_dropout_mask({0.75F}, seed, layer, values);
    return values;
  };
  const std::vector<float> first = mask(0, 0);
  EXPECT_NEAR(static_cast<double>(std::ranges::count(first, 4.0F)), 2500, 150);
  EXPECT_EQ(std::ranges::count(first, 4.0F) + std::ranges::count(first, 0.0F), 10000);
  EXPECT_TRUE(first == mask(0, 0) && first != mask(1, 0) && first != mask(0, 1));
}

}  // namespace
}  // namespace eftrain::graph::test
