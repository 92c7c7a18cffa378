#include "graph/geometry.h"

#include <algorithm>
#include <array>

#include "support/error.h"

namespace eftrain::graph {
namespace {

/// The longest padded axis, kernel or stride. Sums of a few of them still fit an `int`.
constexpr std::int64_t kMaxExtent = 1 << 28;

int count_windows(int size, const Axis& axis, Rounding rounding) {
  const int overhang = rounding == Rounding::kCeil ? axis.stride - 1 : 0;
  const int travel = size + axis.pad_before + axis.pad_after + overhang - axis.span();
  if (travel < 0) return 0;
  const int count = travel / axis.stride + 1;
  // Rounding up never keeps a window that starts beyond the input.
  const bool starts_beyond = (count - 1) * axis.stride >= size + axis.pad_before;
  return rounding == Rounding::kCeil && starts_beyond ? count - 1 : count;
}

bool every_window_holds_input(int size, const Axis& axis, int count) {
  if ((count - 1) * axis.stride - axis.pad_before >= size) return false;
  // A dilated window that starts in the padding may step over the whole input.
  for (int output = 0; output < count && output * axis.stride < axis.pad_before; ++output) {
    const int gap = axis.pad_before - output * axis.stride;
    const int tap = (gap + axis.dilation - 1) / axis.dilation;
    if (tap >= axis.kernel || tap * axis.dilation - gap >= size) return false;
  }
  return true;
}

}  // namespace

std::string describe(const Shape& shape) {
  return fmt::format("{}x{}x{}", shape.channels, shape.height, shape.width);
}

std::int64_t checked_product(std::span<const std::int64_t> dims) {
  // Zeros are left out of the bound, so that no part of an empty tensor's dims overflows either.
  std::int64_t bound = 1;
  bool empty = false;
  for (const std::int64_t dim : dims) {
    if (dim < 0) reject("a tensor has the negative dimension {}", dim);
    if (dim > kMaxElements / bound) reject("a tensor has 2^31 elements or more, which is too many");
    bound *= std::max<std::int64_t>(dim, 1);
    empty = empty || dim == 0;
  }
  return empty ? 0 : bound;
}

void check_shape(const Shape& shape) {
  if (checked_product(std::array<std::int64_t, 3>{shape.channels, shape.height, shape.width}) ==
      0) {
    reject("a tensor of {} is empty", describe(shape));
  }
}

void check_axis(int size, const Axis& axis) {
  if (axis.kernel < 1) reject("a kernel size is {}; it must be 1 or more", axis.kernel);
  if (axis.stride < 1) reject("a stride is {}; it must be 1 or more", axis.stride);
  if (axis.dilation < 1) reject("a dilation is {}; it must be 1 or more", axis.dilation);
  if (axis.pad_before < 0 || axis.pad_after < 0) reject("a pad is negative");
  const std::int64_t extent =
      std::max({std::int64_t{size} + axis.pad_before + axis.pad_after,
                std::int64_t{axis.kernel} * axis.dilation, std::int64_t{axis.stride}});
  if (extent > kMaxExtent) {
    reject("a padded axis, kernel or stride is {} long; the limit is {}", extent, kMaxExtent);
  }
}

Shape slide(const Shape& input, const Window& window, Rounding rounding) {
  check_axis(input.height, window.rows);
  check_axis(input.width, window.columns);
  const Shape output{input.channels, count_windows(input.height, window.rows, rounding),
                     count_windows(input.width, window.columns, rounding)};
  if (output.pixels() == 0) {
    reject("a {}x{} window does not fit a {}x{} map", window.rows.span(), window.columns.span(),
           input.height, input.width);
  }
  return output;
}

Shape slide_pool(const Shape& input, const Window& window, Rounding rounding) {
  const Shape output = slide(input, window, rounding);
  if (!every_window_holds_input(input.height, window.rows, output.height) ||
      !every_window_holds_input(input.width, window.columns, output.width)) {
    reject("a pooling window holds nothing but padding");
  }
  return output;
}

}  // namespace eftrain::graph
