#pragma once

#include <functional>
#include <vector>

#include "compiler/tensors/box.h"

namespace eftrain::compiler {

class Emitter;
class Estimator;

enum class LoopOrder {
  /// Result blocks, then pixels: a tile's blocks keep their weights on chip across the batch.
  kBlocksFirst,
  /// Pixels, then result blocks, over as many blocks as have room for their weights. Each source
  /// tile is loaded once for them all.
  kPixelsFirst,
};

/// How a convolution's tiles follow each other, and reach the chip.
struct Flow {
  LoopOrder order = LoopOrder::kBlocksFirst;
  /// The read streams that share each load into the weight buffer, or each one of the source.
  int weight_streams = 1;
  int source_streams = 1;

  bool operator==(const Flow&) const = default;
};

/// How much of each loop of a layer's pass is on chip at once.
struct Tiling {
  int images = 1;
  int rows = 1;
  int columns = 1;
  /// Channel blocks of the pass's result (of the output's gradient, in WU), and of its source.
  int blocks = 1;
  int source_blocks = 1;
  int tap_rows = 1;
  int tap_columns = 1;
  Flow flow = {};

  [[nodiscard]] std::int64_t pixels() const { return std::int64_t{images} * rows * columns; }
  [[nodiscard]] std::int64_t size() const { return pixels() * blocks; }
  [[nodiscard]] std::int64_t taps() const { return std::int64_t{tap_rows} * tap_columns; }
  [[nodiscard]] std::int64_t kernel_tiles() const { return taps() * blocks * source_blocks; }
  /// The first tile.
  [[nodiscard]] Box box() const { return {{0, images}, {0, blocks}, {0, rows}, {0, columns}}; }
  bool operator==(const Tiling&) const = default;
};

/// The tiling that takes `box` whole.
inline Tiling whole_of(const Box& box) {
  return {box.images.count, box.rows.count, box.columns.count, box.blocks.count};
}

struct Estimate {
  double cycles = 0;
  double instructions = 0;
  /// What the array alone would take.
  double array_cycles = 0;
};

/// A piece of a pass, whose tiling the target is still to choose.
struct TilingProblem {
  Tiling whole;
  /// A tile's rows and columns are whole, or multiples of these. This tile must fit.
  Tiling unit;
  /// Groups of loops, in the order that they get buffer space. A group's loops grow in step.
  std::vector<std::vector<int Tiling::*>> growth;
  std::function<bool(const Tiling&)> fits;
  std::function<Estimate(const Estimator&, const Tiling&)> estimate;
  std::function<void(Emitter&, const Tiling&)> lower;
  /// Tiles that do not fit with the default flow fit with none of these.
  std::vector<Flow> other_flows = {};
  /// Whether the array does the work, and not only the vector unit.
  bool multiplies = false;
  /// Whether each block then meets only its own block of the source.
  bool depthwise = false;
  /// The product of the window's strides, where the source is the larger map.
  int source_pixels_a_pixel = 1;
};

/// The largest tiles: from the unit, grows each group of loops as far as `limit` and the buffers
/// allow, then evens out the pieces.
Tiling grow_tiling(const TilingProblem& problem, const Tiling& limit);

/// The tiles of `box` in address order. Each has all of the box's blocks.
std::vector<Box> pixel_tiles(const Box& box, const Tiling& tiling);

}  // namespace eftrain::compiler
