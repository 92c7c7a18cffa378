#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "compiler/compile.h"
#include "graph/builder.h"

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

TEST(Layout, AnRgbInputFills27Of32Lanes) {
  graph::NetworkBuilder net({3, 8, 8});
  net.conv(0, 4, graph::square_window(3, 1, 1));
  const graph::Network network = net.finish();
  EXPECT_EQ(compiler::lay_out(network, isa::find_board("zcu102"), {}).shape(0), (Shape{27, 8, 8}));
}

}  // namespace
}  // namespace eftrain::testing
