#pragma once

#include <cstdint>
#include <vector>

#include "compiler/tensors/box.h"
#include "compiler/tensors/tiling.h"
#include "graph/network.h"
#include "isa/instruction.h"

namespace eftrain::compiler {

/// Part of a window's taps.
struct TapBox {
  Range rows;
  Range columns;
};

/// The pixels of a tile that one instruction computes.
struct Phase {
  isa::Walk walk;
  /// From the tile's first row to the phase's.
  int pixel_offset = 0;
  /// No tap reaches these pixels: the walk meets only padding.
  bool idle = false;
  /// The taps that it uses, as first and stride, counted from the tap box's corner.
  int first_tap_row = 0;
  int first_tap_column = 0;
  int tap_row_stride = 1;
  int tap_column_stride = 1;

  /// Numbers those taps, where the corner is `corner` and the others follow at the given pitches.
  [[nodiscard]] isa::TapNumbers number_taps(int corner, int row_pitch, int column_pitch) const;
};

/// What one tile takes from the source, and the walks that compute it.
struct WindowTile {
  Box source;
  std::vector<Phase> phases;
};

/// A sliding window from a source tensor to a target tensor.
///
/// Backward, the source is the window's output and the target its input. With stride s, the target
/// pixels fall into s phases along each axis, each a stride-1 window over every s-th tap, so
/// nothing is multiplied by an inserted zero.
struct SlidingWindow {
  graph::Window window;
  bool backward = false;
  Box source;
  Box target;

  /// The tiling that takes `box` and every tap whole.
  [[nodiscard]] Tiling whole(const Box& box, int source_blocks) const;
  /// The most that some blocks of a tile take from the source.
  [[nodiscard]] Box source_box(const Tiling& tiling, int blocks) const;
  [[nodiscard]] int phase_count(const Tiling& tiling) const;
  /// At most, and leaving out the edges.
  [[nodiscard]] int source_pixels_a_pixel() const {
    if (backward) return 1;
    return std::min(window.rows.stride, source.rows.count) *
           std::min(window.columns.stride, source.columns.count);
  }
  /// In row-major order.
  [[nodiscard]] std::vector<TapBox> tap_boxes(const Tiling& tiling) const;
  [[nodiscard]] WindowTile cut(const Box& tile, Range source_blocks, const TapBox& taps) const;
};

inline int tap_box_count(const Tiling& whole, const Tiling& tiling) {
  return ceil_div(whole.tap_rows, tiling.tap_rows) *
         ceil_div(whole.tap_columns, tiling.tap_columns);
}

}  // namespace eftrain::compiler
