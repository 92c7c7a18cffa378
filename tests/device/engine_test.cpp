#include "device/engine/engine.h"

#include <cmath>
#include <numeric>

#include "device/engine/worker.h"
#include "isa/encoding.h"
#include "support/helpers.h"

namespace eftrain::testing {
namespace {

using isa::Buffer;
using isa::Queue;
using ::testing::ElementsAre;

/// A 4x4 array, with 64 rows of memory that hold 0, 1, 2...
class EngineTest : public ::testing::Test {
 protected:
  EngineTest() {
    engine->reserve(64);
    engine->write({0, 64},
                  [](std::span<float> rows) { std::iota(rows.begin(), rows.end(), 0.0F); });
  }

  static isa::Instruction move(Queue stream, isa::Location chip, int dram, int run,
                               isa::Repeat repeat = {}) {
    return {stream, {}, isa::Transfer{chip, dram, run, repeat, {}, {}}};
  }

  device::RunResult run(std::vector<isa::Instruction> code) {
    return engine->load({{{"mine", "", isa::Pass::kForward, std::move(code)}}})->run(0);
  }

  std::vector<float> row(int index) {
    const std::span<const float> floats = engine->read({index, 1});
    return {floats.begin(), floats.end()};
  }

  /// Multiplies row 1 (4 5 6 7) with rows 0 to 3 in the weight buffer; returns one result row.
  std::vector<float> multiply(isa::Pass pass, int result_row) {
    isa::Multiply operation;
    operation.pass = pass;
    operation.overwrite = true;
    run({move(Queue::kInputStream, {Buffer::kInput, 0}, 1, 1),
         move(Queue::kWeightStream, {Buffer::kWeight, 0}, 0, 4),
         {Queue::kArray, {}, operation},
         move(Queue::kStoreStream, {Buffer::kAccumulator, result_row}, 63, 1)});
    return row(63);
  }

  void expect_refusal(const isa::Instruction& instruction, const char* cause) {
    EXPECT_THAT([&] { run({instruction}); }, fails_with<isa::IllegalInstruction>("'mine'", cause));
  }

  isa::Board board = isa::find_board("pynq-z1", 4);
  std::unique_ptr<device::Device> engine = device::make_engine(board, {.poison = true});
};

TEST_F(EngineTest, OneArrayServesAllThreePasses) {
  EXPECT_THAT(multiply(isa::Pass::kForward, 0), ElementsAre(152, 174, 196, 218));
  EXPECT_THAT(multiply(isa::Pass::kBackward, 0), ElementsAre(38, 126, 214, 302));
  EXPECT_THAT(multiply(isa::Pass::kUpdate, 2), ElementsAre(0, 6, 12, 18));
}

TEST_F(EngineTest, CountsBytesAndBurstsOnEachStream) {
  const device::RunResult result = run({
      move(Queue::kInputStream, {Buffer::kInput, 0}, 0, 2, {3, 8}),
      move(Queue::kSideStream, {Buffer::kScratch, 0}, 40, 1),
      // This goes on where the stream stopped, so it is no new burst.
      move(Queue::kInputStream, {Buffer::kInput, 6}, 18, 4),
      move(Queue::kStoreStream, {Buffer::kInput, 0}, 50, 10),
  });
  const auto traffic = [&](Queue stream) {
    const device::Traffic& moved = result.traffic[static_cast<int>(stream)];
    return std::vector{moved.bytes, moved.bursts};
  };
  EXPECT_THAT(traffic(Queue::kInputStream), ElementsAre(160, 3));
  EXPECT_THAT(traffic(Queue::kWeightStream), ElementsAre(0, 0));
  EXPECT_THAT(traffic(Queue::kSideStream), ElementsAre(16, 1));
  EXPECT_THAT(traffic(Queue::kStoreStream), ElementsAre(160, 1));
  EXPECT_THAT(row(52), ElementsAre(32, 33, 34, 35));
}

TEST_F(EngineTest, AWorkerInPlaceWritesNothingBeforeItMay) {
  const device::EngineOptions options{.in_place = true};
  isa::Vector ones;
  ones.a.source = ones.b.source = isa::Source::kOne;
  ones.target = {Buffer::kScratch, 0};
  // A vector result goes straight to DRAM; a loaded row is copied there.
  for (const isa::Instruction& fill :
       {isa::Instruction{Queue::kVector, {}, ones}, move(Queue::kSideStream, ones.target, 1, 1)}) {
    std::vector<float> dram{0, 0, 0, 0, 1, 1, 1, 1};
    std::vector<float> seen;
    device::Worker worker(board, options);
    worker.begin_run(dram.data(), 0);
    worker.execute({}, std::vector{fill, move(Queue::kStoreStream, ones.target, 0, 1)},
                   [&] { seen.push_back(dram[0]); });
    EXPECT_THAT(seen, ElementsAre(0));
    EXPECT_EQ(dram[0], 1);
  }
}

TEST_F(EngineTest, RefusesATransferOneRowPastEitherEnd) {
  const int rows = board.rows(Buffer::kInput);
  EXPECT_NO_THROW(run({move(Queue::kInputStream, {Buffer::kInput, rows - 2}, 62, 2)}));
  expect_refusal(move(Queue::kInputStream, {Buffer::kInput, rows - 1}, 0, 2), "input memory");
  expect_refusal(move(Queue::kStoreStream, {Buffer::kInput, 0}, 0, 1, {2, 64}), "device memory");
  expect_refusal(move(Queue::kInputStream, {Buffer::kAccumulator, 0}, 0, 1), "only the array");
  EXPECT_THROW(engine->read({63, 2}), std::out_of_range);
}

TEST_F(EngineTest, RefusesAMultiplyThatLeavesAnyOfItsBuffers) {
  isa::Multiply source;
  source.source = board.rows(Buffer::kInput) - 2;
  source.walk.columns = {.taps = 3, .limit = 3};
  expect_refusal({Queue::kArray, {}, source}, "input memory");

  isa::Multiply kernel;
  kernel.source_blocks = 2;
  kernel.kernel_source_stride = board.rows(Buffer::kWeight);
  expect_refusal({Queue::kArray, {}, kernel}, "weight memory");

  isa::Multiply pixels;
  pixels.walk.columns.count = board.rows(Buffer::kAccumulator) + 1;
  expect_refusal({Queue::kArray, {}, pixels}, "accumulator memory");
}

TEST_F(EngineTest, RefusesAVectorOperandOutsideItsBuffer) {
  isa::Vector vector;
  vector.walk.blocks = 2;
  vector.b = {isa::Source::kChannel, {Buffer::kScratch, board.rows(Buffer::kScratch) - 1}};
  expect_refusal({Queue::kVector, {}, vector}, "scratch memory");
}

TEST_F(EngineTest, PoisonShowsAReadOfAnUnwrittenRow) {
  isa::Vector rectify;
  rectify.clamp = true;
  rectify.a = {isa::Source::kPixel, {Buffer::kScratch, 5}};
  EXPECT_TRUE(run({{Queue::kVector, {}, rectify}}).non_finite);
  engine->reserve(65);
  EXPECT_TRUE(std::isnan(row(64)[0]));
  EXPECT_EQ(row(63)[0], 252) << "growing keeps what was there";
}

}  // namespace
}  // namespace eftrain::testing
