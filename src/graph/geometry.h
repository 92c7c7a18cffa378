#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "graph/network.h"

namespace eftrain::graph {

/// The most elements in a parameter or in one image's tensor, so that an `int` indexes either.
inline constexpr std::int64_t kMaxElements = (std::int64_t{1} << 31) - 1;

/// Whether a pool drops a last, partial window or keeps it (ONNX's ceil_mode).
enum class Rounding { kFloor, kCeil };

/// A window that is the same along both axes and padded alike on all sides.
inline Window square_window(int kernel, int stride = 1, int pad = 0) {
  const Axis axis{.kernel = kernel, .stride = stride, .pad_before = pad, .pad_after = pad};
  return {axis, axis};
}

/// The window of a global pool.
inline Window whole_map(const Shape& shape) {
  return {.rows = {.kernel = shape.height}, .columns = {.kernel = shape.width}};
}

/// Such as "3x32x32".
std::string describe(const Shape& shape);

// The functions below throw InputError with the cause alone.

/// The product of `dims`, none of them negative, if it is at most kMaxElements.
std::int64_t checked_product(std::span<const std::int64_t> dims);

/// Refuses a shape that is empty or larger than kMaxElements.
void check_shape(const Shape& shape);

/// Refuses steps below 1, negative pads, and sizes that could overflow an `int`.
void check_axis(int size, const Axis& axis);

/// The map that `window` makes of `input`, with the same channels.
Shape slide(const Shape& input, const Window& window, Rounding rounding);

/// The same for a pool, which has no value for a window that lies wholly in the padding.
Shape slide_pool(const Shape& input, const Window& window, Rounding rounding);

}  // namespace eftrain::graph
