#include "isa/footprint.h"

#include <algorithm>

namespace eftrain::isa {
namespace {

/// How far the last turn of a loop lies from its first.
std::int64_t reach(int count, std::int64_t stride) { return (count - 1) * stride; }

/// The highest position that can be read, or a negative number if there is none.
std::int64_t last_position(const Slide& slide) {
  const std::int64_t highest =
      slide.origin + reach(slide.count, slide.stride) + reach(slide.taps, std::max(slide.step, 0));
  return std::min<std::int64_t>(highest, slide.limit - 1);
}

std::int64_t source_rows(const Walk& walk, int blocks) {
  const std::int64_t line = last_position(walk.rows);
  const std::int64_t column = last_position(walk.columns);
  if (line < 0 || column < 0) return 0;
  return reach(walk.images, walk.source_image_stride) + reach(blocks, walk.source_block_stride) +
         line * walk.columns.limit + column + 1;
}

std::int64_t pixel_rows(const Walk& walk) {
  return reach(walk.images, walk.pixel_image_stride) + reach(walk.blocks, walk.pixel_block_stride) +
         reach(walk.rows.count, walk.pixel_row_stride) +
         reach(walk.columns.count, walk.pixel_column_stride) + 1;
}

BufferAccess access(Location location, std::int64_t rows, bool writes) {
  return {location.buffer, {location.row, rows}, writes};
}

Footprint multiply_footprint(const Multiply& multiply, int array) {
  const Walk& walk = multiply.walk;
  const std::int64_t kernel_rows = reach(walk.blocks, multiply.kernel_block_stride) +
                                   reach(multiply.source_blocks, multiply.kernel_source_stride) +
                                   reach(walk.rows.taps, multiply.kernel.row_stride) +
                                   reach(walk.columns.taps, multiply.kernel.column_stride) + array;
  const bool update = multiply.pass == Pass::kUpdate;
  const int source_blocks = multiply.depthwise ? walk.blocks : multiply.source_blocks;
  return {access({Buffer::kInput, multiply.source}, source_rows(walk, source_blocks), false),
          access({update ? Buffer::kAccumulator : Buffer::kWeight, multiply.kernel.first},
                 kernel_rows, update),
          access({update ? Buffer::kWeight : Buffer::kAccumulator, multiply.pixel},
                 pixel_rows(walk), !update)};
}

Footprint vector_footprint(const Vector& vector) {
  const Walk& walk = vector.walk;
  const auto read = [&](const Operand& operand) {
    const std::int64_t rows = operand.source == Source::kChannel  ? walk.blocks
                              : operand.source == Source::kPixel  ? pixel_rows(walk)
                              : operand.source == Source::kWindow ? source_rows(walk, walk.blocks)
                                                                  : 0;
    return access(operand.location, rows, false);
  };
  Footprint all{read(vector.a), read(vector.b), read(vector.c),
                access(vector.target, pixel_rows(walk), true)};
  auto& [a, b, c, target, second_target] = all;
  const Function function = vector.function;
  if (function == Function::kMaximum) {
    second_target = access(vector.b.location, pixel_rows(walk), true);
  }
  if (function == Function::kLoadCurve) target = {};
  if (function == Function::kMix) b.rows.count *= kChannelValues;
  if (makes_two_sums(function)) target.rows.count = kChannelValues * walk.blocks;
  if (function == Function::kMoments) a = b = {};
  if (function == Function::kGradientSums) second_target = {c.buffer, c.rows, true};
  return all;
}

}  // namespace

Footprint footprint(const Instruction& instruction, int array) {
  if (const auto* multiply = std::get_if<Multiply>(&instruction.operation)) {
    return multiply_footprint(*multiply, array);
  }
  if (const auto* vector = std::get_if<Vector>(&instruction.operation)) {
    return vector_footprint(*vector);
  }
  const auto& transfer = std::get<Transfer>(instruction.operation);
  const std::int64_t rows = std::int64_t{transfer.run} * transfer.inner.count *
                            transfer.middle.count * transfer.outer.count;
  return {access(transfer.chip, rows, instruction.queue != Queue::kStoreStream)};
}

RowRange dram_extent(const Transfer& transfer) {
  return {transfer.dram, transfer.run + reach(transfer.inner.count, transfer.inner.stride) +
                             reach(transfer.middle.count, transfer.middle.stride) +
                             reach(transfer.outer.count, transfer.outer.stride)};
}

}  // namespace eftrain::isa
