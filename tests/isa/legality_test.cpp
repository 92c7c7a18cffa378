#include "isa/legality.h"

#include "isa/footprint.h"
#include "support/helpers.h"

namespace eftrain::testing {
namespace {

using isa::Buffer;
using isa::Function;
using isa::Source;

/// Two blocks of five pixels.
isa::Vector legal_form(Function function) {
  const bool mixes = function == Function::kMix;
  const Source tile = mixes ? Source::kPixel : Source::kWindow;
  isa::Vector vector;
  vector.function = function;
  vector.walk.blocks = 2;
  vector.walk.columns = {.count = mixes ? 5 : 1, .taps = mixes ? 1 : 5, .limit = 5};
  vector.walk.source_block_stride = 5;
  vector.walk.pixel_block_stride = mixes ? 5 : 1;
  vector.a = {tile, {Buffer::kAccumulator, 10}};
  vector.b = {mixes ? Source::kChannel : tile, {Buffer::kWeight, 20}};
  vector.c = {tile, {Buffer::kInput, 30}};
  vector.target = {Buffer::kScratch, 40};
  return vector;
}

void check(const isa::Instruction& instruction) {
  isa::check_legal(instruction, isa::find_board("pynq-z1"), 1);
}

void expect_illegal(Function function, void (*change)(isa::Vector&), const char* cause) {
  isa::Vector vector = legal_form(function);
  const auto check_vector = [&] { check({isa::Queue::kVector, {}, vector}); };
  EXPECT_NO_THROW(check_vector());
  change(vector);
  EXPECT_THAT(check_vector, fails_with<isa::IllegalInstruction>(cause));
}

std::vector<std::string> rows_touched(const isa::Instruction& instruction) {
  std::vector<std::string> texts;
  for (const auto& [buffer, rows, writes] : isa::footprint(instruction, 8)) {
    if (rows.count == 0) continue;
    texts.push_back(fmt::format("{} {}+{}", writes ? "write" : "read", rows.first, rows.count));
  }
  return texts;
}

TEST(Legality, RefusesAMixOfAnotherForm) {
  constexpr Function kMix = Function::kMix;
  expect_illegal(
      kMix, [](auto& v) { v.walk.rows = {.taps = 2, .limit = 2}; }, "several taps");
  expect_illegal(
      kMix, [](auto& v) { v.walk.columns.limit = 4; }, "padding");
  expect_illegal(
      kMix, [](auto& v) { v.a.source = Source::kWindow; }, "pixel tiles");
  expect_illegal(
      kMix, [](auto& v) { v.b.source = Source::kPixel; }, "pixel tiles");
  expect_illegal(
      kMix, [](auto& v) { v.c.source = Source::kZero; }, "pixel tiles");
}

TEST(Legality, RefusesTwoSumsOfAnotherForm) {
  for (const Function sums : {Function::kMoments, Function::kGradientSums}) {
    expect_illegal(
        sums, [](auto& v) { v.walk.images = 2; }, "one row a block");
    expect_illegal(
        sums, [](auto& v) { v.walk.pixel_block_stride = 2; }, "one row a block");
    expect_illegal(
        sums, [](auto& v) { v.walk.columns.origin = -1; }, "padding");
    expect_illegal(
        sums, [](auto& v) { v.walk.columns.step = -1; }, "padding");
    expect_illegal(
        sums, [](auto& v) { v.clamp = true; }, "clamped");
    expect_illegal(
        sums, [](auto& v) { v.c.source = Source::kPixel; }, "windows");
    // Room for the sums, but not for the centres.
    expect_illegal(
        sums, [](auto& v) { v.target.row = 3072 - 5; }, "scratch memory");
  }
  constexpr Function kGated = Function::kGradientSums;
  expect_illegal(
      kGated, [](auto& v) { v.a.source = Source::kOne; }, "windows");
  expect_illegal(
      kGated, [](auto& v) { v.b.source = Source::kChannel; }, "windows");
  expect_illegal(
      kGated, [](auto& v) { v.c.location.buffer = Buffer::kAccumulator; }, "only the");
  expect_illegal(
      kGated, [](auto& v) { v.function = Function::kProduct; }, "starting value");
  expect_illegal(
      kGated, [](auto& v) { v.function = static_cast<Function>(12); }, "unknown");
}

TEST(Legality, ADepthwiseMultiplyHasOneSourceBlockAndItsTilesStartAnywhere) {
  isa::Multiply multiply;
  multiply.depthwise = true;
  multiply.walk.blocks = 3;
  multiply.walk.source_block_stride = 10;
  multiply.walk.pixel_block_stride = 1;
  multiply.kernel.first = 3;
  multiply.kernel_block_stride = 9;
  EXPECT_NO_THROW(check({isa::Queue::kArray, {}, multiply}));
  EXPECT_THAT(rows_touched({isa::Queue::kArray, {}, multiply}),
              ::testing::ElementsAre("read 0+21", "read 3+26", "write 0+3"));
  multiply.source_blocks = 2;
  EXPECT_THAT(
      [&] {
        check({isa::Queue::kArray, {}, multiply});
      },
      fails_with<isa::IllegalInstruction>("several source blocks"));
}

TEST(Footprint, CoversPerChannelValuesAndTheGatedTile) {
  using ::testing::ElementsAre;
  const auto rows_of = [](Function function) {
    return rows_touched({isa::Queue::kVector, {}, legal_form(function)});
  };
  EXPECT_THAT(rows_of(Function::kMix),
              ElementsAre("read 10+10", "read 20+6", "read 30+10", "write 40+10"));
  EXPECT_THAT(rows_of(Function::kMoments), ElementsAre("read 30+10", "write 40+6"));
  EXPECT_THAT(rows_of(Function::kGradientSums),
              ElementsAre("read 10+10", "read 20+10", "read 30+10", "write 40+6", "write 30+10"));
}

}  // namespace
}  // namespace eftrain::testing
