#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

/// x * min(max(x + shift, 0), 6) / 6
Sketch gated(float shift) {
  Sketch m({1, 3});
  m.then("Add", {m.floats({}, {shift})}).then("Clip", {m.floats({}, {0}), m.floats({}, {6})});
  return m.then("Mul", {"x"}).then("Div", {m.floats({}, {6})});
}

TEST(Fusion, KnowsAnActivationByItsValues) {
  EXPECT_EQ(kinds_of(gated(3).network()), "HardSwish");
  EXPECT_EQ(kinds_of(gated(3.001F).network()), "Scale ClippedReLU Product Scale");
  EXPECT_EQ(kinds_of(Sketch({1, 3}).then("Softplus").then("Tanh").then("Mul", {"x"}).network()),
            "Mish");

  Sketch selu({1, 3});
  selu.then("Elu", {}, {{"alpha", 1.5F}}).then("Mul", {selu.floats({}, {2})});
  const auto fused = std::get<Activation>(selu.network().layers.at(0).operation);
  EXPECT_EQ(fused.alpha, 1.5F);
  EXPECT_EQ(fused.gain, 2);
}

TEST(Fusion, KeepsADistantCeiling) {
  Sketch m({1, 3});
  m.then("Softplus").then("Clip", {m.floats({}, {0}), m.floats({}, {1e4})}).then("Relu");
  EXPECT_EQ(kinds_of(m.network()), "Softplus ClippedReLU ReLU");
}

TEST(Fusion, KeepsWhatAnotherLayerReads) {
  Sketch m = Sketch({1, 3}).then("Sigmoid").then("Mul", {"x"});
  EXPECT_EQ(kinds_of(m.network()), "SiLU");
  m.then("Concat", {"Sigmoid0"}, {{"axis", 1}});
  EXPECT_EQ(kinds_of(m.network()), "Sigmoid Product Concat");
}

TEST(Fusion, TakesAComparisonOnlyWithinAnActivation) {
  const auto softplus_up_to = [](float threshold) {
    Sketch m = Sketch({1, 3}).then("Softplus");
    m.add("Greater", {"x", m.floats({}, {threshold})});
    return m.then("Where", {"x", "Softplus0"});
  };
  EXPECT_EQ(kinds_of(softplus_up_to(20).network()), "Softplus");
  expect_refused(softplus_up_to(2), "'Greater1'", "only as a part of");
}

TEST(Fusion, MakesTheHeadOfALastSigmoidOnly) {
  Sketch m = Sketch({1, 3}).then("Relu").then("Sigmoid");
  EXPECT_EQ(m.network().head, Head::kSigmoid);
  EXPECT_EQ(kinds_of(m.network()), "ReLU");
  EXPECT_EQ(kinds_of(m.then("Softmax").network()), "ReLU Sigmoid");
}

}  // namespace
}  // namespace eftrain::graph::test
