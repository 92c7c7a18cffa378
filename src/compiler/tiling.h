#pragma once

#include <functional>
#include <initializer_list>
#include <vector>

#include "compiler/box.h"

namespace eftrain::compiler {

/// How much of each loop of a layer's pass is on chip at once.
struct Tiling {
  int images = 1;
  int rows = 1;
  int columns = 1;
  /// Channel blocks of the pass's result (of the loss, in WU), and of its source.
  int blocks = 1;
  int source_blocks = 1;
  int tap_rows = 1;
  int tap_columns = 1;

  [[nodiscard]] std::int64_t size() const { return std::int64_t{images} * blocks * rows * columns; }
  [[nodiscard]] std::int64_t taps() const { return std::int64_t{tap_rows} * tap_columns; }
  [[nodiscard]] std::int64_t kernel_tiles() const { return taps() * blocks * source_blocks; }
};

/// Groups of loops, in the order that they get buffer space. A group's loops grow in step.
using GrowthOrder = std::initializer_list<std::initializer_list<int Tiling::*>>;
using FitsBuffers = std::function<bool(const Tiling&)>;

/// The tiling that takes `box` whole.
inline Tiling whole_of(const Box& box) {
  return {box.images.count, box.rows.count, box.columns.count, box.blocks.count};
}

/// The tiling rule: from single elements, grow each group of loops as far as `whole`, `limit` and
/// the buffers allow, then even out the pieces.
Tiling grow_tiling(const Tiling& whole, const Tiling& limit, GrowthOrder order,
                   const FitsBuffers& fits);

/// The tiles of `box` in address order. Each has all of the box's blocks.
std::vector<Box> pixel_tiles(const Box& box, const Tiling& tiling);

}  // namespace eftrain::compiler
