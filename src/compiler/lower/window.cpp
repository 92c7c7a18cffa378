#include "compiler/lower/window.h"

#include <numeric>

namespace eftrain::compiler {
namespace {

struct AxisPhase {
  isa::Slide slide;
  int offset = 0;
  int pixel_stride = 1;
  int first_tap = 0;
  int tap_stride = 1;
  bool idle = false;
};

/// One axis of a SlidingWindow.
struct SlidingAxis {
  graph::Axis axis;
  bool backward;
  int source_size;
  int target_size;

  [[nodiscard]] std::int64_t span(int outputs, int taps) const {
    const std::int64_t tap_span = std::int64_t{taps - 1} * axis.dilation;
    return 1 + (backward ? (outputs - 1 + tap_span) / axis.stride
                         : std::int64_t{outputs - 1} * axis.stride + tap_span);
  }

  /// A stride may leave the source's end unused. Loading it anyway keeps the burst unbroken.
  [[nodiscard]] bool takes_all(int outputs, int taps) const {
    return outputs == target_size && taps == axis.kernel && source_size <= 2 * span(outputs, taps);
  }

  [[nodiscard]] int most_source(int outputs, int taps) const {
    if (takes_all(outputs, taps)) return source_size;
    return static_cast<int>(std::min<std::int64_t>(span(outputs, taps), source_size));
  }

  /// The source position where a target position meets a tap; backward, times the stride.
  [[nodiscard]] std::int64_t meet(std::int64_t target, std::int64_t tap) const {
    return backward ? target + axis.pad_before - tap * axis.dilation
                    : target * axis.stride + tap * axis.dilation - axis.pad_before;
  }

  [[nodiscard]] Range source(Range outputs, Range taps) const {
    if (takes_all(outputs.count, taps.count)) return {0, source_size};
    std::int64_t first = meet(outputs.first, backward ? taps.last() : taps.first);
    std::int64_t last = meet(outputs.last(), backward ? taps.first : taps.last());
    if (backward) {
      first = -floor_div(-first, axis.stride);
      last = floor_div(last, axis.stride);
    }
    first = std::max<std::int64_t>(first, 0);
    last = std::min<std::int64_t>(last, source_size - 1);
    if (first > last) return {0, 0};
    return {static_cast<int>(first), static_cast<int>(last - first + 1)};
  }

  [[nodiscard]] AxisPhase backward_phase(Range outputs, Range taps, Range loaded,
                                         int offset) const {
    const int common = std::gcd(axis.stride, axis.dilation);
    AxisPhase phase{.slide = {.count = ceil_div(outputs.count - offset, axis.stride),
                              .step = -axis.dilation / common},
                    .offset = offset,
                    .pixel_stride = axis.stride,
                    .tap_stride = axis.stride / common};
    const auto first_meeting = [&] {
      return meet(outputs.first + offset, taps.first + phase.first_tap);
    };
    while (phase.first_tap < taps.count && first_meeting() % axis.stride != 0) ++phase.first_tap;
    phase.idle = phase.first_tap == taps.count;
    phase.slide.taps = ceil_div(taps.count - phase.first_tap, phase.tap_stride);
    phase.slide.origin = static_cast<int>(first_meeting() / axis.stride - loaded.first);
    return phase;
  }

  [[nodiscard]] std::vector<AxisPhase> phases(Range outputs, Range taps, Range loaded) const {
    std::vector<AxisPhase> phases;
    if (backward) {
      for (int offset = 0; offset < std::min(axis.stride, outputs.count); ++offset) {
        phases.push_back(backward_phase(outputs, taps, loaded, offset));
      }
    } else {
      const auto origin = static_cast<int>(meet(outputs.first, taps.first) - loaded.first);
      phases.push_back({{outputs.count, taps.count, origin, axis.stride, axis.dilation}});
    }
    for (AxisPhase& phase : phases) {
      if (phase.idle || loaded.count == 0) {
        phase.idle = true;
        phase.first_tap = 0;
        phase.slide = {.count = phase.slide.count, .origin = -1, .stride = 0, .step = 0};
      }
      phase.slide.limit = loaded.count;
      // The stride of a loop with one turn may be too wide for its field.
      if (phase.slide.count == 1) phase.slide.stride = phase.pixel_stride = 0;
      if (phase.slide.taps == 1) phase.slide.step = phase.tap_stride = 0;
    }
    return phases;
  }
};

SlidingAxis along_rows(const SlidingWindow& slide) {
  return {slide.window.rows, slide.backward, slide.source.rows.count, slide.target.rows.count};
}

SlidingAxis along_columns(const SlidingWindow& slide) {
  return {slide.window.columns, slide.backward, slide.source.columns.count,
          slide.target.columns.count};
}

}  // namespace

isa::TapNumbers Phase::number_taps(int corner, int row_pitch, int column_pitch) const {
  return {corner + first_tap_row * row_pitch + first_tap_column * column_pitch,
          tap_row_stride * row_pitch, tap_column_stride * column_pitch};
}

Tiling SlidingWindow::whole(const Box& box, int source_blocks) const {
  Tiling tiling = whole_of(box);
  tiling.source_blocks = source_blocks;
  tiling.tap_rows = window.rows.kernel;
  tiling.tap_columns = window.columns.kernel;
  return tiling;
}

Box SlidingWindow::source_box(const Tiling& tiling, int blocks) const {
  return {{0, tiling.images},
          {0, blocks},
          {0, along_rows(*this).most_source(tiling.rows, tiling.tap_rows)},
          {0, along_columns(*this).most_source(tiling.columns, tiling.tap_columns)}};
}

int SlidingWindow::phase_count(const Tiling& tiling) const {
  if (!backward) return 1;
  return std::min(window.rows.stride, tiling.rows) *
         std::min(window.columns.stride, tiling.columns);
}

std::vector<TapBox> SlidingWindow::tap_boxes(const Tiling& tiling) const {
  std::vector<TapBox> boxes;
  for (const Range rows : split({0, window.rows.kernel}, tiling.tap_rows)) {
    for (const Range columns : split({0, window.columns.kernel}, tiling.tap_columns)) {
      boxes.push_back({rows, columns});
    }
  }
  return boxes;
}

WindowTile SlidingWindow::cut(const Box& tile, Range source_blocks, const TapBox& taps) const {
  const SlidingAxis rows = along_rows(*this);
  const SlidingAxis columns = along_columns(*this);
  WindowTile cut{{tile.images, source_blocks, rows.source(tile.rows, taps.rows),
                  columns.source(tile.columns, taps.columns)},
                 {}};
  const auto column_phases = columns.phases(tile.columns, taps.columns, cut.source.columns);
  for (const AxisPhase& row : rows.phases(tile.rows, taps.rows, cut.source.rows)) {
    for (const AxisPhase& column : column_phases) {
      const isa::Walk walk{.images = tile.images.count,
                           .blocks = tile.blocks.count,
                           .rows = row.slide,
                           .columns = column.slide,
                           .source_image_stride = source_blocks.count * cut.source.map_size(),
                           .source_block_stride = cut.source.map_size(),
                           .pixel_image_stride = tile.blocks.count * tile.map_size(),
                           .pixel_block_stride = tile.map_size(),
                           .pixel_row_stride = row.pixel_stride * tile.columns.count,
                           .pixel_column_stride = column.pixel_stride};
      cut.phases.push_back({walk, row.offset * tile.columns.count + column.offset,
                            row.idle || column.idle, row.first_tap, column.first_tap,
                            row.tap_stride, column.tap_stride});
    }
  }
  return cut;
}

}  // namespace eftrain::compiler
