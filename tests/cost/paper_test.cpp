#include <gtest/gtest.h>

#include <array>

#include "cost/paper_scheduler.h"

namespace eftrain::testing {
namespace {

namespace paper = cost::paper;
using isa::Pass;

constexpr paper::Machine kPapersZcu102{.array = 16, .floats_a_beat = 4, .restart_cycles = 400};
constexpr std::array<paper::Layer, 5> kAlexNet{{{96, 3, 55, 55, 11, 4},
                                                {256, 96, 27, 27, 5},
                                                {384, 256, 13, 13, 3},
                                                {384, 384, 13, 13, 3},
                                                {256, 384, 13, 13, 3}}};

TEST(PaperModel, GivesAllFourteenValuesOfThePapersTable) {
  struct Row {
    int layer;
    Pass pass;
    paper::Tiling tiling;
    std::int64_t cycles;
  };
  std::int64_t total = 0;
  for (const Row& row : std::initializer_list<Row>{{0, Pass::kForward, {2, 96}, 11'504'640},
                                                   {0, Pass::kUpdate, {2, 96}, 9'043'384},
                                                   {1, Pass::kForward, {27, 112}, 7'309'808},
                                                   {1, Pass::kBackward, {27, 48}, 7'126'784},
                                                   {1, Pass::kUpdate, {27, 112}, 7'423'616},
                                                   {2, Pass::kForward, {13, 112}, 2'478'272},
                                                   {2, Pass::kBackward, {13, 112}, 2'566'987},
                                                   {2, Pass::kUpdate, {13, 112}, 2'682'240},
                                                   {3, Pass::kForward, {13, 112}, 3'646'400},
                                                   {3, Pass::kBackward, {13, 112}, 3'861'220},
                                                   {3, Pass::kUpdate, {13, 112}, 3'960'960},
                                                   {4, Pass::kForward, {13, 112}, 2'432'368},
                                                   {4, Pass::kBackward, {13, 112}, 2'618'372},
                                                   {4, Pass::kUpdate, {13, 112}, 2'640'640}}) {
    const std::int64_t cycles =
        paper::latency(kAlexNet[row.layer], row.pass, row.tiling, kPapersZcu102, 4);
    EXPECT_EQ(cycles, row.cycles) << "conv " << row.layer + 1 << ", pass "
                                  << static_cast<int>(row.pass);
    total += cycles;
  }
  EXPECT_EQ(total, 69'295'691);
}

TEST(PaperModel, CountsResources) {
  EXPECT_EQ(paper::dsp_slices(16), 1280);
  // 15 x 227 input pixels take four banks a lane; the rest take one.
  EXPECT_EQ(paper::banks(kAlexNet[0], {2, 96}, 16).total(), 2 * (64 + 16 + 256));
}

TEST(PaperScheduler, StaysWithinThreeQuartersOfTheBlockRam) {
  const auto schedule = paper::schedule(kAlexNet, kPapersZcu102, 4, 912);
  ASSERT_TRUE(schedule.has_value());
  EXPECT_EQ(schedule->banks.total(), 672);
  const std::vector<paper::Tiling> tilings{{2, 96}, {27, 128}, {13, 192}, {13, 128}, {13, 128}};
  EXPECT_EQ(schedule->tilings, tilings);
}

TEST(PaperScheduler, GivesNothingForTooSmallAPart) {
  EXPECT_FALSE(paper::schedule(kAlexNet, kPapersZcu102, 4, 140).has_value());
}

}  // namespace
}  // namespace eftrain::testing
