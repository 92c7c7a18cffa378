#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

/// The channels are -5, 2 and -2, 5.
Sketch old_map(int opset) { return Sketch({1, 2, 1, 2}, opset); }

TEST(Legacy, AnAxisLinesUpTheSecondInput) {
  Sketch m = old_map(6);
  m.then("Mul", {m.floats({2})}, {{"broadcast", 1}, {"axis", 1}});
  EXPECT_THAT(evaluate(m.network()), ElementsAre(-5, 2, -4, 10));

  Sketch gate = old_map(6).then("GlobalMaxPool").then("Flatten");
  gate.add("Add", {"x", "Flatten1"}, {{"broadcast", 1}, {"axis", 0}});
  EXPECT_THAT(evaluate(gate.network()), ElementsAre(-3, 4, 3, 10));

  Sketch modern = old_map(7);
  expect_refused(modern.then("Mul", {modern.floats({})}, {{"broadcast", 1}}), "'broadcast'");
}

TEST(Legacy, AttributesStandForLaterInputs) {
  Sketch m = old_map(1);
  m.then("Relu", {}, {{"consumed_inputs", Dims{0}}});
  m.then("Upsample", {}, {{"height_scale", 1.0F}, {"width_scale", 2.0F}});
  m.then("Pad", {}, {{"paddings", Dims{0, 0, 0, 0, 0, 0, 0, 1}}});
  m.then("Reshape", {}, {{"shape", Dims{1, 10}}});
  EXPECT_THAT(evaluate(m.network()), ElementsAre(0, 0, 2, 2, 0, 0, 0, 5, 5, 0));
}

TEST(Legacy, SlopesRunAlongTheChannels) {
  Sketch m({1, 2, 3, 4}, 6);
  EXPECT_EQ(m.then("PRelu", {m.floats({2})}).network().input, (Shape{2, 3, 4}));
}

TEST(Legacy, IsWrittenBackForInference) {
  Sketch m = old_map(6);
  const std::string list = m.floats({2});
  m.then("BatchNormalization", {list, list, list, list}, {{"is_test", 0}}).then("Dropout");
  const onnx::ModelProto file = written(m.load());
  for (const onnx::NodeProto& node : file.graph().node()) {
    ASSERT_EQ(node.attribute_size(), 1);
    EXPECT_EQ(node.attribute(0).name(), "is_test");
    EXPECT_EQ(node.attribute(0).i(), 1);
  }
}

}  // namespace
}  // namespace eftrain::graph::test
