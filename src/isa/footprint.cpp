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
  return {
      access({Buffer::kInput, multiply.source}, source_rows(walk, multiply.source_blocks), false),
      access({update ? Buffer::kAccumulator : Buffer::kWeight, multiply.kernel.first}, kernel_rows,
             update),
      access({update ? Buffer::kWeight : Buffer::kAccumulator, multiply.pixel}, pixel_rows(walk),
             !update)};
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
  const std::int64_t winner_rows = vector.function == Function::kMaximum ? pixel_rows(walk) : 0;
  const std::int64_t target_rows = vector.function == Function::kLoadCurve ? 0 : pixel_rows(walk);
  return {read(vector.a), read(vector.b), read(vector.c), access(vector.target, target_rows, true),
          access(vector.b.location, winner_rows, true)};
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
