#pragma once

// Where an operand's rows lie, if they are used in DRAM and not in their buffer.

#include <cstdint>
#include <optional>

#include "isa/footprint.h"

namespace eftrain::device {

/// An operand as a grid of maps, each of which is consecutive rows.
struct MapGrid {
  isa::BufferAccess access;
  isa::Repeat images = {};
  isa::Repeat blocks = {};
};

/// Strides are in rows.
struct Placement {
  float* first = nullptr;
  int image_stride = 0;
  int block_stride = 0;

  bool operator==(const Placement&) const = default;
};

MapGrid pixel_grid(const isa::Walk& walk, const isa::BufferAccess& access);
MapGrid source_grid(const isa::Multiply& multiply, const isa::BufferAccess& access);
MapGrid operand_grid(const isa::Walk& walk, isa::Source source, const isa::BufferAccess& access);

/// Whether the walk is one window a block, whose lines `operand_grid` takes for the images.
bool has_images_as_lines(const isa::Walk& walk);

isa::BufferAccess chip_rows(const isa::Transfer& transfer);

/// Whether each run starts after the one before has ended, so that no DRAM row is in two.
bool has_distinct_rows(const isa::Transfer& transfer);

/// The same transfer, with loops that leave no gap made part of the run.
isa::Transfer with_longest_runs(isa::Transfer transfer);

/// Where in `dram` a transfer has the grid, if two strides can say so. The grid must lie within the
/// transfer's buffer rows.
std::optional<Placement> place_in_dram(const MapGrid& grid, const isa::Transfer& transfer,
                                       float* dram, int lanes);

/// Just past the last float of a grid that is placed so.
const float* end_of(const MapGrid& grid, const Placement& placement, int lanes);

}  // namespace eftrain::device
