#include "device/engine/placement.h"

#include <array>
#include <limits>

namespace eftrain::device {
namespace {

/// How far a loop's last turn lies from its first.
std::int64_t reach_of(const isa::Repeat& loop) { return (loop.count - 1) * loop.stride; }

std::int64_t map_rows(const MapGrid& grid) {
  return grid.access.rows.count - reach_of(grid.images) - reach_of(grid.blocks);
}

}  // namespace

MapGrid pixel_grid(const isa::Walk& walk, const isa::BufferAccess& access) {
  return {access, {walk.images, walk.pixel_image_stride}, {walk.blocks, walk.pixel_block_stride}};
}

MapGrid source_grid(const isa::Multiply& multiply, const isa::BufferAccess& access) {
  const isa::Walk& walk = multiply.walk;
  return {access,
          {walk.images, walk.source_image_stride},
          {multiply.depthwise ? walk.blocks : multiply.source_blocks, walk.source_block_stride}};
}

bool has_images_as_lines(const isa::Walk& walk) {
  const isa::Slide& lines = walk.rows;
  return walk.images == 1 && lines.count == 1 && lines.origin == 0 && lines.step == 1 &&
         lines.taps <= lines.limit;
}

MapGrid operand_grid(const isa::Walk& walk, isa::Source source, const isa::BufferAccess& access) {
  if (source == isa::Source::kPixel) return pixel_grid(walk, access);
  if (source != isa::Source::kWindow) return {access};
  return {access,
          has_images_as_lines(walk) ? isa::Repeat{walk.rows.taps, walk.columns.limit}
                                    : isa::Repeat{walk.images, walk.source_image_stride},
          {walk.blocks, walk.source_block_stride}};
}

isa::BufferAccess chip_rows(const isa::Transfer& transfer) {
  return {transfer.chip.buffer,
          {transfer.chip.row, std::int64_t{transfer.run} * transfer.inner.count *
                                  transfer.middle.count * transfer.outer.count}};
}

bool has_distinct_rows(const isa::Transfer& transfer) {
  std::int64_t extent = transfer.run;
  for (const isa::Repeat& loop : {transfer.inner, transfer.middle, transfer.outer}) {
    if (loop.count > 1 && loop.stride < extent) return false;
    extent += reach_of(loop);
  }
  return true;
}

isa::Transfer with_longest_runs(isa::Transfer transfer) {
  for (isa::Repeat* const loop : {&transfer.inner, &transfer.middle, &transfer.outer}) {
    if (loop->count > 1 && loop->stride != transfer.run) break;
    transfer.run *= loop->count;
    *loop = {};
  }
  return transfer;
}

std::optional<Placement> place_in_dram(const MapGrid& grid, const isa::Transfer& transfer,
                                       float* dram, int lanes) {
  const std::int64_t skipped = grid.access.rows.first - transfer.chip.row;
  Placement placement{dram + (transfer.dram + skipped) * lanes,
                      static_cast<int>(grid.images.stride), static_cast<int>(grid.blocks.stride)};
  if (skipped + grid.access.rows.count <= transfer.run) return placement;
  // Kernels keep offsets of bytes in 32 bits.
  if (isa::dram_extent(transfer).count * lanes * std::int64_t{sizeof(float)} >
      std::numeric_limits<std::int32_t>::max()) {
    return std::nullopt;
  }

  // Each of the grid's axes either is one of the transfer's loops, or stays within the first run.
  std::int64_t end_in_run = skipped + map_rows(grid);
  const std::array loops{transfer.inner, transfer.middle, transfer.outer};
  std::array<bool, 3> is_taken{};
  const auto follow = [&](const isa::Repeat& axis, int& stride) {
    if (axis.count == 1) return;
    std::int64_t rows_a_turn = transfer.run;
    for (std::size_t level = 0; level < loops.size(); rows_a_turn *= loops[level++].count) {
      if (axis.stride != rows_a_turn || axis.count > loops[level].count || is_taken[level])
        continue;
      is_taken[level] = true;
      stride = static_cast<int>(loops[level].stride);
      return;
    }
    end_in_run += reach_of(axis);
  };
  follow(grid.blocks, placement.block_stride);
  follow(grid.images, placement.image_stride);
  return end_in_run <= transfer.run ? std::optional(placement) : std::nullopt;
}

const float* end_of(const MapGrid& grid, const Placement& placement, int lanes) {
  return placement.first + (map_rows(grid) + reach_of({grid.images.count, placement.image_stride}) +
                            reach_of({grid.blocks.count, placement.block_stride})) *
                               lanes;
}

}  // namespace eftrain::device
