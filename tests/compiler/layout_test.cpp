#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "compiler/compile.h"
#include "cost/sizing.h"
#include "graph/builder.h"
#include "graph/zoo.h"
#include "support/random_layers.h"

namespace eftrain::testing {
namespace {

using ::testing::ElementsAre;

std::vector<float> counting(std::size_t count) {
  std::vector<float> values(count);
  std::iota(values.begin(), values.end(), 1.0F);
  return values;
}

std::vector<float> packed(const compiler::FeatureLayout& layout) {
  std::vector<float> device(layout.device_floats(), -1);
  layout.pack(counting(layout.host_floats()), device);
  return device;
}

TEST(FeatureLayout, IsBlockRowColumnLaneWithZerosInUnusedLanes) {
  const compiler::FeatureLayout layout({5, 1, 2}, 4);
  const std::vector<float> device = packed(layout);
  EXPECT_THAT(device, ElementsAre(1, 3, 5, 7, 2, 4, 6, 8, 9, 0, 0, 0, 10, 0, 0, 0));
  std::vector<float> host(10);
  layout.unpack(device, host);
  EXPECT_EQ(host, counting(10));
}

TEST(FeatureLayout, PacksTapsIntoLanes) {
  const graph::Window window{.rows = {}, .columns = {.kernel = 3, .pad_before = 1, .pad_after = 1}};
  EXPECT_THAT(packed(compiler::FeatureLayout({1, 1, 3}, window, {1, 1, 3}, 4)),
              ElementsAre(0, 1, 2, 0, 1, 2, 3, 0, 2, 3, 0, 0));
}

TEST(FeatureLayout, ThreadsPartsMakeUpTheWholeAndDoNotOverlap) {
  const compiler::FeatureLayout layout({5, 7, 2}, 4);
  for (const std::size_t images : {1, 2, 5}) {
    const std::vector<float> host = counting(images * layout.host_floats());
    std::vector<float> whole(images * layout.device_floats());
    layout.pack(host, whole);
    for (const int parts : {2, 3, 9}) {
      std::vector<float> sum(whole.size());
      for (int part = 0; part < parts; ++part) {
        std::vector<float> mine(whole.size());
        layout.pack(host, mine, part, parts);
        std::ranges::transform(sum, mine, sum.begin(), std::plus());
      }
      EXPECT_EQ(sum, whole) << images << " images in " << parts << " parts";
    }
  }
}

TEST(WeightLayout, ATileIsInputLaneByOutputLane) {
  std::vector<std::int64_t> places;
  compiler::WeightLayout(2, 2, 1, 1, 2, 4).for_each_weight([&](auto, auto to) {
    places.push_back(to);
  });
  EXPECT_THAT(places, ElementsAre(0, 16, 4, 20, 1, 17, 5, 21));
}

TEST(WeightLayout, ADepthwiseLayerHasOneTileABlockAndTap) {
  const compiler::WeightLayout layout(64, 64, 64, 3, 3, 16);
  EXPECT_EQ(layout.tensor({}).extent.size(), 4 * 9 * 16);
  EXPECT_EQ(layout.sections().size(), 4U);
}

TEST(FeatureLayout, ABandIsColumnLineChannel) {
  const compiler::BandAxis rows{.window = {}, .inputs = 3, .outputs = 3, .cell_places = 2};
  const compiler::BandAxis columns{
      .window = {}, .inputs = 2, .outputs = 2, .input_places = 4, .cell_places = 5, .lead = 1};
  EXPECT_THAT(packed(compiler::FeatureLayout(compiler::BandLayout(rows, columns, 6))),
              ElementsAre(0, 1, 7, 3, 9, 0, 2, 8, 4, 10, 0, 0,  //
                          0, 5, 11, 0, 0, 0, 6, 12, 0, 0, 0, 0));
}

graph::Network one_convolution(const Shape& input, const graph::Window& window) {
  graph::NetworkBuilder net(input);
  net.conv(0, 4, window);
  return net.finish();
}

TEST(Layout, TheHostMayPackAnRgbInputInto27Of32Lanes) {
  const graph::Network network = one_convolution({3, 8, 8}, graph::square_window(3, 1, 1));
  EXPECT_EQ(
      compiler::lay_out(network, isa::find_board("zcu102"), {.host_packs_taps = true}).shape(0),
      (Shape{27, 8, 8}));
}

/// Every board's default build, and the largest board with smaller arrays.
std::vector<isa::Board> all_builds() {
  std::vector<isa::Board> boards;
  for (const std::string& name : isa::board_names()) boards.push_back(cost::open_board(name));
  for (const int array : {4, 8, 16}) boards.push_back(cost::open_board("zcu102", array));
  return boards;
}

void expect_little_growth(const graph::Network& network, const std::vector<isa::Board>& boards) {
  for (const isa::Board& board : boards) {
    const compiler::Layout layout = compiler::lay_out(network, board, {});
    // The loss's gradient is one image of the logits, for a classifier.
    const std::size_t gradient =
        layout.shape(network.logits()).pixels() == 1 ? layout.logit_layout().device_floats() : 0;
    EXPECT_LE(2 * (layout.input_layout().device_floats() + gradient), 3 * network.input.elements())
        << board.name << " with an array of " << board.array;
  }
}

TEST(Layout, TheZoosInputsGrowByAtMostAHalf) {
  const std::vector<isa::Board> boards = all_builds();
  for (const std::string_view name : graph::zoo_names()) {
    SCOPED_TRACE(name);
    expect_little_growth(graph::zoo_network(name, {.seed = std::nullopt}), boards);
  }
}

TEST(Layout, OtherNarrowInputsGrowByAtMostAHalf) {
  const std::vector<isa::Board> boards = all_builds();
  Dice dice(1);
  for (int seed = 0; seed < 60; ++seed) {
    Shape input{dice.roll(1, dice.one_in(4) ? 20 : 4), dice.roll(13, 70), dice.roll(13, 70)};
    graph::Window window{random_axis(dice, false), random_axis(dice, false)};
    if (seed % 4 == 0) {
      input = {input.channels, 1, dice.roll(100, 2000)};
      window.rows = {};
    } else if (seed % 4 == 1) {
      input = {input.channels, dice.roll(100, 2000), 1};
      window.columns = {};
    }
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    expect_little_growth(one_convolution(input, window), boards);
  }
}

TEST(Layout, AnInputThatNoConvolutionReadsAloneGrowsByAtMostAHalf) {
  graph::NetworkBuilder net({3, 32, 32});
  net.add(0, net.conv(net.batch_norm(0), 3, graph::square_window(3, 1, 1)));
  expect_little_growth(net.finish(), all_builds());
}

TEST(Layout, AFullyConnectedLayerTakesItsInputFlat) {
  graph::NetworkBuilder net({1, 28, 28});
  net.dense(0, 10);
  expect_little_growth(net.finish(), all_builds());
}

}  // namespace
}  // namespace eftrain::testing
