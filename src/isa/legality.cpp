#include "isa/legality.h"

#include <fmt/core.h>

#include <algorithm>

#include "isa/curve.h"
#include "isa/footprint.h"
#include "isa/names.h"
#include "isa/registers.h"

namespace eftrain::isa {
namespace {

void require(bool condition, const char* fault) {
  if (!condition) throw IllegalInstruction(fault);
}

void check_reach(const Walk& walk) {
  for (const Slide& slide : {walk.rows, walk.columns}) {
    const std::int64_t reach = std::abs(slide.origin) +
                               std::int64_t{slide.count - 1} * slide.stride +
                               std::int64_t{slide.taps - 1} * std::abs(slide.step);
    require(reach < 1 << (kPositionBits - 1), "its window reaches too far into the padding");
  }
}

void check_tap_numbers(const Vector& vector) {
  const auto last_number =
      vector.tap_numbers.first +
      std::int64_t{vector.tap_numbers.row_stride} * (vector.walk.rows.taps - 1) +
      std::int64_t{vector.tap_numbers.column_stride} * (vector.walk.columns.taps - 1);
  require(last_number < 1 << kRowAddressBits, "its window has too many taps to number");
}

void check_instruction_limits(const Instruction& instruction) {
  // Once the fields fit their widths, no stride is negative and no extent overflows.
  encode(instruction);
  if (const auto* multiply = std::get_if<Multiply>(&instruction.operation)) {
    check_reach(multiply->walk);
  } else if (const auto* vector = std::get_if<Vector>(&instruction.operation)) {
    check_reach(vector->walk);
    check_tap_numbers(*vector);
  }
}

void check_each(const Program& program, const auto& check) {
  for (const Stage& stage : program.stages) {
    try {
      for (const Instruction& instruction : stage.code) check(instruction);
    } catch (const IllegalInstruction& error) {
      throw IllegalInstruction(
          fmt::format("layer '{}' ({}): {}", stage.layer, name(stage.pass), error.what()));
    }
  }
}

void check_walk(const Walk& walk) {
  require(std::min({walk.images, walk.blocks, walk.rows.count, walk.rows.taps, walk.columns.count,
                    walk.columns.taps}) > 0,
          "a loop has no turns");
}

void check_operation(const Transfer& transfer, Queue queue) {
  require(queue <= Queue::kStoreStream, "a transfer is not on a stream");
  require(std::min({transfer.run, transfer.inner.count, transfer.middle.count,
                    transfer.outer.count}) > 0,
          "a loop has no turns");
}

void check_operation(const Multiply& multiply, Queue queue) {
  require(queue == Queue::kArray, "a multiply is not on the array's queue");
  require(multiply.pass <= Pass::kUpdate, "the pass is unknown");
  check_walk(multiply.walk);
  require(multiply.source_blocks > 0, "a loop has no turns");
  require(!multiply.depthwise || multiply.source_blocks == 1,
          "a depthwise multiply has several source blocks");
}

bool has_padding(const Slide& slide) {
  const int last_tap = slide.taps - 1;
  return !slide.holds(slide.position(0, slide.step < 0 ? last_tap : 0)) ||
         !slide.holds(slide.position(slide.count - 1, slide.step < 0 ? 0 : last_tap));
}

void check_mix(const Vector& vector) {
  require(vector.walk.rows.taps == 1 && vector.walk.columns.taps == 1, "a mix has several taps");
  require((vector.a.source == Source::kPixel || vector.a.source == Source::kZero) &&
              vector.b.source == Source::kChannel && vector.c.source == Source::kPixel,
          "a mix is not of pixel tiles by per-channel values");
}

void check_two_sums(const Vector& vector) {
  const Walk& walk = vector.walk;
  require(std::max({walk.images, walk.rows.count, walk.columns.count}) == 1 &&
              (walk.blocks == 1 || walk.pixel_block_stride == 1),
          "a channel's sums are not one row a block");
  require(!vector.clamp, "a channel's sums are clamped");
  const bool has_gradient = vector.a.source == Source::kWindow &&
                            (vector.b.source == Source::kWindow || vector.b.source == Source::kOne);
  require(
      vector.c.source == Source::kWindow && (vector.function == Function::kMoments || has_gradient),
      "a channel's sums are not over windows");
}

void check_operation(const Vector& vector, Queue queue) {
  require(queue == Queue::kVector, "a vector operation is not on the vector unit's queue");
  require(vector.function <= Function::kGradientSums, "the function is unknown");
  check_walk(vector.walk);
  require(std::max(vector.a.source, vector.b.source) <= Source::kWindow, "a source is unknown");
  if (has_channel_values(vector.function)) {
    require(!has_padding(vector.walk.rows) && !has_padding(vector.walk.columns),
            "a walk with per-channel values has padding");
    return makes_two_sums(vector.function) ? check_two_sums(vector) : check_mix(vector);
  }
  require(vector.c.source < Source::kWindow &&
              (vector.function != Function::kMaximum || vector.b.source < Source::kWindow),
          "a starting value is a window");
  if (vector.function != Function::kLoadCurve) return;
  require(vector.a.source == Source::kPixel && vector.walk == kCurveWalk,
          "a curve is not loaded from one line of its pieces");
}

void check_inside(RowRange rows, std::int64_t size, std::string_view place) {
  if (rows.count > 0 && (rows.first < 0 || rows.end() > size)) {
    throw IllegalInstruction(fmt::format("rows {} to {} are outside the {} rows of {} memory",
                                         rows.first, rows.end() - 1, size, place));
  }
}

}  // namespace

void check_limits(const Program& program) { check_each(program, check_instruction_limits); }

void check_length(const Program& program) {
  require(program.instruction_count() < 1 << kProgramLengthBits,
          "a step of so many instructions; use a smaller batch");
}

void check_legal(const Instruction& instruction, const Board& board, std::int64_t dram_rows) {
  check_instruction_limits(instruction);
  std::visit([&](const auto& operation) { check_operation(operation, instruction.queue); },
             instruction.operation);
  if (const auto* transfer = std::get_if<Transfer>(&instruction.operation)) {
    require(std::int64_t{transfer->run} * transfer->inner.count < 1 << kRowAddressBits,
            "a transfer is larger than any buffer");
    check_inside(dram_extent(*transfer), dram_rows, "device");
  }
  for (const BufferAccess& access : footprint(instruction, board.array)) {
    if (access.rows.count == 0) continue;
    check_inside(access.rows, board.rows(access.buffer), name(access.buffer));
    require(!access.writes || access.buffer != Buffer::kAccumulator ||
                instruction.queue == Queue::kArray,
            "only the array may write the accumulator");
  }
}

void check_legal(const Program& program, const Board& board, std::int64_t dram_rows) {
  check_each(program, [&](const Instruction& one) { check_legal(one, board, dram_rows); });
}

}  // namespace eftrain::isa
