#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "graph/network.h"

namespace eftrain::reference {

using Values = std::vector<double>;

/// A batch of feature maps, as [image][channel][row][column].
struct Tensor {
  Tensor(int image_count, Shape map)
      : images(image_count), shape(map), values(image_count * map.elements()) {}

  [[nodiscard]] std::size_t index(int image, int channel, int row = 0, int column = 0) const {
    const std::size_t map = static_cast<std::size_t>(image) * shape.channels + channel;
    return (map * shape.height + row) * shape.width + column;
  }

  [[nodiscard]] double root_mean_square() const {
    double sum = 0;
    for (const double value : values) sum += value * value;
    return std::sqrt(sum / static_cast<double>(values.size()));
  }

  int images;
  Shape shape;
  Values values;
};

struct Position {
  int image;
  int channel;
  int row;
  int column;
  /// Into Tensor::values.
  std::size_t index;
};

template <typename Visit>
void for_each_position(const Tensor& tensor, const Visit& visit) {
  std::size_t index = 0;
  for (int image = 0; image < tensor.images; ++image) {
    for (int channel = 0; channel < tensor.shape.channels; ++channel) {
      for (int row = 0; row < tensor.shape.height; ++row) {
        for (int column = 0; column < tensor.shape.width; ++column) {
          visit(Position{image, channel, row, column, index++});
        }
      }
    }
  }
}

/// The input position that `tap` reads for `output`. It may lie in the padding, or beyond it.
inline int tap_position(const graph::Axis& axis, int output, int tap) {
  return output * axis.stride + tap * axis.dilation - axis.pad_before;
}

/// Calls `visit(tap, input index)`, in row-major order, for the taps of `out` that meet `x`.
template <typename Visit>
void for_each_tap(const graph::Window& window, const Tensor& x, int channel, const Position& out,
                  const Visit& visit) {
  for (int i = 0; i < window.rows.kernel; ++i) {
    for (int j = 0; j < window.columns.kernel; ++j) {
      const int row = tap_position(window.rows, out.row, i);
      const int column = tap_position(window.columns, out.column, j);
      if (row < 0 || row >= x.shape.height || column < 0 || column >= x.shape.width) continue;
      visit(i * window.columns.kernel + j, x.index(out.image, channel, row, column));
    }
  }
}

}  // namespace eftrain::reference
