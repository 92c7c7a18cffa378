#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "graph/file/dims.h"
#include "graph/network.h"

namespace eftrain::graph {

/// Zeros round a map in ONNX's order: top, left, bottom, right.
using Padding = std::array<int, 4>;

/// For each value of an ONNX tensor, its index in a layer's [channel][row][column], or kPaddedZero.
using Places = std::vector<int>;
inline constexpr int kPaddedZero = -1;

/// Values that nodes have picked, repeated or reordered. They become layers only when a layer reads
/// them, so a chain of such nodes costs no more than one, and may pass through any number of axes.
struct Rearrangement {
  Places places;
  /// As the last of those nodes left them.
  Dims dims;
  std::string node_name;
};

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
  /// If set, it alone says where the values are: there is no padding, and `channels_last` is a
  /// hint.
  std::shared_ptr<const Rearrangement> moved = nullptr;
  /// The first ONNX axis has this many entries a sample, each of `dims`.
  std::int64_t folded = 1;
  /// Where a Transpose has put the batch among the ONNX axes. `dims` are the others.
  std::size_t batch_axis = 0;
  /// The head, or the ArgMax, runs over each pixel's channels.
  bool by_pixel = false;
  /// Only the places of the largest scores are left, and `dims` are theirs.
  bool arg_max = false;

  /// What a layer that keeps the shape makes of them.
  [[nodiscard]] Features passed_through(TensorId output) const {
    return {.tensor = output, .dims = dims, .channels_last = channels_last};
  }

  [[nodiscard]] bool has_batch_first() const { return folded == 1 && batch_axis == 0; }
  [[nodiscard]] bool is_past_head() const { return head != Head::kLogits || arg_max; }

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

/// How an ONNX tensor's values, in their order, make up a layer's output.
struct MapOrder {
  Shape shape;
  bool channels_last = false;
};

/// Whether it matters where the channels lie.
inline bool has_two_orders(const Shape& shape) { return shape.channels > 1 && shape.pixels() > 1; }

/// The map that [C], [C, L] or [C, H, W] stands for.
inline Shape map_of(const Dims& dims) {
  return {static_cast<int>(dims[0]), dims.size() == 3 ? static_cast<int>(dims[1]) : 1,
          dims.size() > 1 ? static_cast<int>(dims.back()) : 1};
}

inline bool is_map(const Dims& dims) { return dims.size() == 2 || dims.size() == 3; }

inline MapOrder order_of(const Dims& dims, bool channels_last) {
  return {map_of(channels_last ? last_to_front(dims) : dims), channels_last};
}

/// The dims of a shape, for a 1-D or 2-D map.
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
