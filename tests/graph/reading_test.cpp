#include <cmath>

#include "graph/file/halves.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

using ::testing::HasSubstr;

Model export_named(const std::string& name, const Reading& reading = {}) {
  return Model::load(test_file("inputs/models/" + name + ".onnx"), reading);
}

Model saved_and_read(const Model& model) { return Model::parse(model.serialize(), "saved"); }

bool remarks_on(const Model& model, std::string_view word) {
  return std::ranges::any_of(model.remarks(), [&](const Remark& remark) {
    return remark.text.find(word) != std::string::npos;
  });
}

TEST(Reading, AnOpenSizeIsGivenOnceAndKept) {
  EXPECT_THAT([] { export_named("dynamic-hw"); },
              ::testing::ThrowsMessage<OpenInputSize>(HasSubstr("dynamic-hw.onnx")));
  const Model again = saved_and_read(export_named("dynamic-hw", {.input_size = Shape{1, 7, 9}}));
  EXPECT_EQ(again.network().input, (Shape{3, 7, 9}));
  EXPECT_TRUE(again.has_open_input_size());
  EXPECT_FALSE(export_named("tanh", {.input_size = Shape{1, 12, 12}}).has_open_input_size());
  EXPECT_THAT([] { export_named("tanh", {.input_size = Shape{1, 7, 9}}); }, fails_with("is fixed"));
}

TEST(Reading, AnOpenSizeFindsItsAxes) {
  const auto input_of = [](const Dims& dims, const Shape& size) {
    return Sketch(dims).then("Relu").load({.input_size = size}).network().input;
  };
  EXPECT_EQ(input_of({1, kAnySize, kAnySize, 3}, {1, 7, 9}), (Shape{3, 7, 9}));
  EXPECT_EQ(input_of({1, 2, 7, kAnySize}, {1, 7, 9}), (Shape{2, 7, 9}));
  EXPECT_EQ(input_of({1, 2, kAnySize}, {1, 1, 9}), (Shape{2, 1, 9}));
  EXPECT_THAT(
      [&] {
        input_of({1, 2, 8, kAnySize}, {1, 7, 9});
      },
      fails_with("height is fixed at 8"));
}

TEST(Reading, OneOfSeveralOutputsIsChosenAndKept) {
  EXPECT_TRUE(remarks_on(export_named("two-outputs"), "--model-output"));
  const Model again = saved_and_read(export_named("two-outputs", {.output = "12"}));
  EXPECT_THAT(again.output_dims(), ElementsAre(1));
  EXPECT_FALSE(remarks_on(again, "--model-output"));
  EXPECT_THAT([] { export_named("two-outputs", {.output = "13"}); }, fails_with("'11', '12'"));
}

TEST(Reading, ANewHeadSuitsEachKindOfOutput) {
  const auto dims_with_five = [](const std::string& name) {
    return saved_and_read(export_named(name, {.head = NewHead{5}})).output_dims();
  };
  for (const char* name :
       {"sigmoid-output", "softmax-then-log", "two-outputs", "fp16", "keras-dense-on-map"}) {
    EXPECT_THAT(dims_with_five(name), ElementsAre(5)) << name;
  }
  EXPECT_THAT(dims_with_five("unet-convtranspose"), ElementsAre(5, 12, 12));
  EXPECT_THAT(dims_with_five("autoencoder"), ElementsAre(5, 12, 12));
  EXPECT_EQ(export_named("softmax-then-argmax", {.head = NewHead{5}}).network().classes(), 5);
}

TEST(Halves, EveryOneSurvivesAndOthersRoundToTheNearest) {
  for (int bits = 0; bits <= 0xFFFF; ++bits) {
    const float value = from_half(static_cast<std::uint16_t>(bits));
    ASSERT_TRUE(std::isnan(value) ? (bits & 0x7FFF) > 0x7C00 : to_half(value) == bits) << bits;
  }
  EXPECT_EQ(from_half(0x3C01), 1 + 0x1p-10F);
  EXPECT_EQ(from_half(0x8001), -0x1p-24F);
  EXPECT_EQ(to_half(1 + 0x1p-11F), 0x3C00);
  EXPECT_EQ(to_half(1 + 0x3p-11F), 0x3C02);
  EXPECT_EQ(to_half(65'519), 0x7BFF);
  EXPECT_EQ(to_half(65'520), 0x7C00);
}

TEST(Halves, AreRoundedOnSavingUnlessWidened) {
  for (const bool widened : {false, true}) {
    Model model = export_named("fp16", {.widen_halves = widened});
    EXPECT_EQ(remarks_on(model, "--save-fp32"), !widened);
    model.parameters()[0].values[0] = 1.0001F;
    EXPECT_EQ(saved_and_read(model).network().parameters[0].values[0], widened ? 1.0001F : 1);
  }
  Model model = export_named("fp16");
  model.parameters()[0].values[0] = 1e5F;
  EXPECT_THAT([&] { return model.serialize(); }, fails_with("too large", "--save-fp32"));
}

}  // namespace
}  // namespace eftrain::graph::test
