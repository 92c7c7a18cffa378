#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "graph/file/dims.h"
#include "graph/network.h"

namespace eftrain::graph {

/// Zeros round a map in ONNX's order: top, left, bottom, right.
using Padding = std::array<int, 4>;

/// An ONNX tensor that depends on the samples: one of the network's tensors, and what nodes that
/// are not layers have made of it since.
struct Features {
  TensorId tensor = 0;
  /// Without the batch, and with `padding`. Reshapes change these and never the order of values.
  Dims dims;
  /// Left for the next convolution or pool to absorb.
  Padding padding = {};
  Head head = Head::kLogits;
  /// Whether more than one node reads these values, under this name or an earlier one.
  bool shared = false;
  /// The values lie as [row][column][channel]. Never set where that is the layer's own order too.
  bool channels_last = false;

  /// What a layer that keeps the shape makes of them.
  [[nodiscard]] Features passed_through(TensorId output) const {
    return {.tensor = output, .dims = dims, .channels_last = channels_last};
  }

  /// The number of axes, with the batch.
  [[nodiscard]] std::size_t rank() const { return dims.size() + 1; }
  [[nodiscard]] bool is_padded() const { return padding != Padding{}; }
};

/// [H, W, C] as [C, H, W], for any list with one item an axis after the batch.
template <typename List>
List last_to_front(List list) {
  std::rotate(list.begin(), list.end() - 1, list.end());
  return list;
}

/// The reverse.
template <typename List>
List front_to_last(List list) {
  std::rotate(list.begin(), list.begin() + 1, list.end());
  return list;
}

/// Whether it matters where the channels lie.
inline bool has_two_orders(const Shape& shape) { return shape.channels > 1 && shape.pixels() > 1; }

/// The map that [C], [C, L] or [C, H, W] stands for.
inline Shape map_of(const Dims& dims) {
  return {static_cast<int>(dims[0]), dims.size() == 3 ? static_cast<int>(dims[1]) : 1,
          dims.size() > 1 ? static_cast<int>(dims.back()) : 1};
}

/// The reverse, for a 1-D or 2-D map.
inline Dims dims_like(const Shape& shape, const Features& like) {
  if (like.dims.size() == 2) return {shape.channels, shape.width};
  return {shape.channels, shape.height, shape.width};
}

/// Such as "[N, 3, 32, 32]".
inline std::string describe(const Features& features) {
  std::string text = "[N";
  for (const std::int64_t dim : features.dims) text += ", " + std::to_string(dim);
  return text + "]";
}

}  // namespace eftrain::graph
