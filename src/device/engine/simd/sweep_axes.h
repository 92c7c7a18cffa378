#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <utility>

#include "isa/instruction.h"

namespace eftrain::device::simd {

/// One axis of a window whose taps are neighbours, seen from its lowest position. Steps are in
/// floats.
struct SweepAxis {
  SweepAxis(const isa::Slide& slide, std::ptrdiff_t to_next_source, std::ptrdiff_t to_next_pixel,
            std::ptrdiff_t to_next_tap)
      : count(slide.count),
        first(std::min(slide.origin, slide.position(0, slide.taps - 1))),
        first_read(std::max(first, 0)),
        read_count(std::max(slide.limit - first_read, 0)),
        source_step(to_next_source),
        pixel_step(to_next_pixel),
        first_tap(slide.step < 0 ? (slide.taps - 1) * to_next_tap : 0),
        tap_step(slide.step * to_next_tap) {}

  [[nodiscard]] bool is_read(int position) const {
    return static_cast<unsigned>(position - first_read) < static_cast<unsigned>(read_count);
  }

  int count;
  int first;
  int first_read;
  int read_count;
  std::ptrdiff_t source_step;
  std::ptrdiff_t pixel_step;
  /// Among rows of weights, one a tap. BP's taps run downwards.
  std::ptrdiff_t first_tap;
  std::ptrdiff_t tap_step;
};

/// A walk as lines of outputs, along its longer axis.
struct SweepAxes {
  SweepAxes(const isa::Walk& walk, int lane_count)
      : lanes(lane_count),
        images(walk.images),
        source_image_step(walk.source_image_stride * lanes),
        pixel_image_step(walk.pixel_image_stride * lanes),
        across(walk.rows, walk.columns.limit * lanes, walk.pixel_row_stride * lanes,
               walk.columns.taps * lanes),
        along(walk.columns, lanes, walk.pixel_column_stride * lanes, lanes) {
    // Lines of the map are kinder to the cache, so they are swept unless they are far shorter.
    if (2 * along.count < across.count) std::swap(along, across);
  }

  int lanes;
  int images;
  std::ptrdiff_t source_image_step;
  std::ptrdiff_t pixel_image_step;
  SweepAxis across;
  SweepAxis along;
};

/// Whether the walk has a square kernel of neighbouring taps, with this side and stride.
inline bool is_square(const isa::Walk& walk, int side, int stride) {
  const auto fits = [&](const isa::Slide& slide) {
    return slide.taps == side && std::abs(slide.step) == 1 &&
           (slide.stride == stride || slide.count == 1);
  };
  return fits(walk.rows) && fits(walk.columns);
}

}  // namespace eftrain::device::simd
