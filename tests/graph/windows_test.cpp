#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

// The input of a 1x5 map is -5, 2, -2, 5, 1.
Sketch five_values(int opset = 13) { return Sketch({1, 1, 5}, opset); }

TEST(Conv, ReadsEveryAttribute) {
  Sketch m({kAnySize, 4, 9, 8});
  m.then("Conv", {m.floats({6, 2, 3, 2})},
         {{"group", 2},
          {"strides", Dims{2, 1}},
          {"dilations", Dims{1, 3}},
          {"pads", Dims{1, 0, 2, 3}},
          {"kernel_shape", Dims{3, 2}}});
  const Model model = m.load();
  const auto& conv = std::get<Conv>(model.network().layers[0].operation);
  EXPECT_EQ(conv.window, (Window{{3, 2, 1, 1, 2}, {2, 1, 3, 0, 3}}));
  EXPECT_EQ(conv.groups, 2);
  EXPECT_FALSE(conv.bias);
  EXPECT_THAT(model.output_dims(), ElementsAre(6, 5, 8));
}

TEST(Conv, AutoPadPutsTheOddZeroOnTheNamedSide) {
  const auto run = [](const std::string& mode) {
    Sketch m = five_values();
    m.then("Conv", {m.floats({1, 1, 2})}, {{"auto_pad", mode}, {"strides", Dims{2}}});
    return evaluate(m.network());
  };
  EXPECT_THAT(run("SAME_UPPER"), ElementsAre(-1, 8, 1));
  EXPECT_THAT(run("SAME_LOWER"), ElementsAre(-10, -2, 7));
  EXPECT_THAT(run("VALID"), ElementsAre(-1, 8));
  EXPECT_THAT([&] { run("FULL"); }, fails_with("auto_pad 'FULL'"));
}

TEST(Conv, RefusesBadGeometry) {
  const auto conv = [](const Dims& weight, const std::vector<Setting>& settings) {
    Sketch m({1, 2, 4, 4});
    return m.then("Conv", {m.floats(weight)}, settings);
  };
  expect_refused(conv({1, 3, 1, 1}, {}), "node 'Conv0' (Conv)", "[1, 3, 1, 1]", "[N, 2, 4, 4]");
  expect_refused(conv({1, 2, 5, 5}, {}), "does not fit");
  expect_refused(conv({1, 2, 1, 1}, {{"strides", Dims{0, 1}}}), "stride is 0");
  expect_refused(conv({1, 2, 1, 1}, {{"strides", Dims{1}}}), "strides has 1 values");
  expect_refused(conv({1, 2, 1, 1}, {{"pads", Dims{0, 0, -1, 0}}}), "negative");
  expect_refused(conv({1, 2, 1, 1}, {{"pads", Dims(4, INT64_MAX)}}), "the limit is");
  expect_refused(conv({1, 2, 1, 1}, {{"pads", Dims(4, 1 << 20)}}), "2^31");
  expect_refused(conv({1, 2, 1, 1}, {{"kernel_shape", Dims{2, 2}}}), "kernel_shape");
}

TEST(Pool, CeilModeKeepsAPartialWindow) {
  const std::vector<Setting> window{
      {"kernel_shape", Dims{2}}, {"strides", Dims{2}}, {"ceil_mode", 1}};
  EXPECT_THAT(evaluate(five_values().then("MaxPool", {}, window).network()), ElementsAre(2, 5, 1));
  EXPECT_THAT(evaluate(five_values().then("AveragePool", {}, window).network()),
              ElementsAre(-1.5, 1.5, 1));
}

TEST(Pool, CountsPaddingOnlyWhenAsked) {
  for (const int counted : {0, 1}) {
    Sketch m = five_values();
    m.then("AveragePool", {},
           {{"kernel_shape", Dims{2}},
            {"strides", Dims{2}},
            {"pads", Dims{1, 0}},
            {"count_include_pad", counted}});
    EXPECT_THAT(evaluate(m.network()), ElementsAre(counted ? -2.5 : -5, 0, 3));
  }
}

TEST(Pool, GlobalPoolsAndReductionsCoverTheMap) {
  // The channels are -5, 2, -2, 5 and 1, -3, 4, 0.
  const Sketch maps({kAnySize, 2, 2, 2}, 18);
  EXPECT_THAT(evaluate(Sketch(maps).then("GlobalAveragePool").network()), ElementsAre(0, 0.5));
  EXPECT_THAT(evaluate(Sketch(maps).then("GlobalMaxPool").network()), ElementsAre(5, 4));

  Sketch mean = maps;
  mean.then("ReduceMean", {mean.integers({-1, -2})}, {{"keepdims", 0}});
  EXPECT_THAT(evaluate(mean.network()), ElementsAre(0, 0.5));
  EXPECT_THAT(mean.load().output_dims(), ElementsAre(2));

  const Model rows = Sketch(maps).then("ReduceMax", {}, {{"axes", Dims{3}}}).load();
  EXPECT_THAT(evaluate(rows.network()), ElementsAre(2, 5, 1, 4));
  EXPECT_THAT(rows.output_dims(), ElementsAre(2, 2, 1));

  EXPECT_THAT(
      evaluate(
          Sketch(maps).then("GlobalMaxPool").then("ReduceMean", {}, {{"axes", Dims{1}}}).network()),
      ElementsAre(4.5));
  Sketch widest({1, 2, 2, 2});
  widest.then("GlobalMaxPool").then("ReduceMax", {}, {{"axes", Dims{1}}});
  expect_refused(widest, "spatial axes");
  expect_refused(Sketch(maps).then("ReduceMean"), "reduces the batch");
}

Sketch padded_five(std::vector<Setting> settings = {}) {
  settings.push_back({"pads", Dims{0, 0, 1, 0, 0, 2}});
  return five_values(10).then("Pad", {}, settings);
}

TEST(Pad, FoldsIntoTheNextWindow) {
  Sketch conv = padded_five();
  conv.then("Conv", {conv.floats({1, 1, 3})}, {{"strides", Dims{3}}, {"pads", Dims{0, 1}}});
  EXPECT_THAT(evaluate(conv.network()), ElementsAre(-4, 11, 0));

  const Network pool =
      padded_five()
          .then("AveragePool", {}, {{"kernel_shape", Dims{4}}, {"strides", Dims{4}}})
          .network();
  EXPECT_EQ(pool.layers.size(), 1U);
  EXPECT_THAT(evaluate(pool), ElementsAre(-1.25, 1.5));
}

TEST(Pad, TakesInputsAndAxes) {
  Sketch m({1, 1, 3, 3}, 18);
  m.then("Pad", {m.integers({1, 2}), "", m.integers({-2})}).then("Conv", {m.floats({1, 1, 1, 1})});
  EXPECT_EQ(std::get<Conv>(m.network().layers[0].operation).window, (Window{{1, 1, 1, 1, 2}, {}}));
}

TEST(Pad, IsALayerWhereFoldingWouldChangeTheResult) {
  const Setting kernel{"kernel_shape", Dims{2}};
  const Setting strides{"strides", Dims{2}};
  EXPECT_THAT(evaluate(padded_five().network()), ElementsAre(0, -5, 2, -2, 5, 1, 0, 0));
  EXPECT_THAT(evaluate(padded_five().then("MaxPool", {}, {kernel, strides}).network()),
              ElementsAre(0, 2, 5, 0));
  EXPECT_THAT(
      evaluate(
          padded_five().then("AveragePool", {}, {kernel, strides, {"pads", Dims{1, 0}}}).network()),
      ElementsAre(0, -1.5, 1.5, 0.5));
  EXPECT_THAT(evaluate(padded_five({{"mode", "reflect"}}).network()),
              ElementsAre(2, -5, 2, -2, 5, 1, 5, -2));
  EXPECT_THAT(evaluate(padded_five({{"mode", "edge"}}).network()),
              ElementsAre(-5, -5, 2, -2, 5, 1, 1, 1));
}

TEST(Pad, RefusesWhatNoLayerDoes) {
  expect_refused(
      padded_five().then("AveragePool", {},
                         {{"kernel_shape", Dims{3}}, {"strides", Dims{3}}, {"ceil_mode", 1}}),
      "last window");
  expect_refused(padded_five({{"mode", "mirror"}}), "'mirror'");
  expect_refused(padded_five({{"value", 1.0F}}), "pads with 1");
  expect_refused(five_values(10).then("Pad", {}, {{"pads", Dims{1, 0, 0, 0, 0, 0}}}), "batch");
}

TEST(Resize, InterpolatesOrRefuses) {
  const auto resized = [](float scale, const std::vector<Setting>& settings) {
    Sketch m({1, 1, 2});
    return m.then("Resize", {"", m.floats({3}, {1, 1, scale})}, settings);
  };
  EXPECT_THAT(evaluate(resized(2, {}).network()), ElementsAre(-5, -5, 2, 2));
  EXPECT_THAT(evaluate(resized(2, {{"mode", "linear"}}).network()),
              ElementsAre(-5, -3.25, 0.25, 2));
  expect_refused(resized(2, {{"mode", "cubic"}}), "'cubic'", "bilinear");
  expect_refused(resized(2, {{"antialias", 1}}), "antialias");
  expect_refused(resized(2, {{"coordinate_transformation_mode", "tf_crop_and_resize"}}), "crop");
  expect_refused(resized(0.1F, {}), "resized to 0");
  expect_refused(resized(1e30F, {}), "cannot be resized");
}

}  // namespace
}  // namespace eftrain::graph::test
