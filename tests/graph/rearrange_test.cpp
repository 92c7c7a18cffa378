#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

/// The channels are -5, 2 and -2, 5 and 1, -3 and 4, 0. The pool shows which axis they are.
Sketch four_channels() {
  return Sketch({kAnySize, 4, 1, 2}).then("MaxPool", {}, {{"kernel_shape", Dims{1, 1}}});
}

TEST(Rearrange, AChainOfMovesIsOneLayer) {
  Sketch m = four_channels();
  m.then("Reshape", {m.integers({-1, 2, 2, 1, 2})});
  m.then("Transpose", {}, {{"perm", Dims{0, 2, 1, 3, 4}}});
  m.then("Reshape", {m.integers({-1, 4, 1, 2})});
  m.then("Slice", {m.integers({1}), m.integers({3}), m.integers({1})}).then("Flatten");
  EXPECT_EQ(kinds_of(m.network()), "MaxPool ChannelMap");
  EXPECT_THAT(evaluate(m.network()), ElementsAre(1, -3, -2, 5));
}

TEST(Rearrange, MovesThatCancelAreNoLayer) {
  Sketch m = four_channels();
  const std::string reversed = m.integers({3, 2, 1, 0});
  m.then("Gather", {reversed}, {{"axis", 1}}).then("Gather", {reversed}, {{"axis", 1}});
  EXPECT_EQ(kinds_of(m.network()), "MaxPool");
}

TEST(Rearrange, APartOfASplitMayGoUnread) {
  Sketch m = four_channels();
  m.then("Split", {m.integers({3, 1})}, {{"axis", 1}});
  m.graph().mutable_node(1)->add_output("rest");
  m.graph().mutable_output(0)->set_name("rest");
  EXPECT_THAT(evaluate(m.network()), ElementsAre(4, 0));
  m.tensor(0).set_int64_data(1, 2);
  expect_refused(m, "an axis of 4 cannot be split");
}

TEST(Rearrange, AVectorBecomesAMapInEitherOrder) {
  for (const bool last : {false, true}) {
    Sketch m({1, 12});
    m.then("Relu").then("Reshape", {m.integers({1, 2, 2, 3})});
    if (last) m.then("Transpose", {}, {{"perm", Dims{0, 3, 1, 2}}});
    const Network network = m.then("GlobalMaxPool").network();
    const auto unflatten = std::get<Unflatten>(network.layers.at(1).operation);
    EXPECT_EQ(unflatten.shape, last ? (Shape{3, 2, 2}) : (Shape{2, 2, 3}));
    EXPECT_EQ(unflatten.from_channels_last, last);
  }
}

TEST(Rearrange, RefusesToMixChannelsPixelsOrSamples) {
  Sketch m = four_channels().then("Flatten");
  m.then("Slice", {m.integers({1}), m.integers({4}), m.integers({1})});
  expect_refused(m, "node 'Slice2' rearranges", "between channels, rows and columns");
  for (const auto& [axis, cause] : {std::pair{0, "keep the batch"}, {1, "leaves none"}}) {
    Sketch cut = four_channels();
    cut.then("Slice", {cut.integers({1}), cut.integers({1}), cut.integers({axis})});
    expect_refused(cut, cause);
  }
  Sketch huge = four_channels();
  expect_refused(huge.then("Tile", {huge.integers({1, 1, 1 << 12, 1 << 12})}), "the limit is");
}

}  // namespace
}  // namespace eftrain::graph::test
