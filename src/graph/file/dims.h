#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "graph/geometry.h"

namespace eftrain::graph {

/// The sizes of an ONNX tensor's axes, or another short list of integers.
using Dims = std::vector<std::int64_t>;

/// 0, 1, 2...
inline Dims counting(std::size_t count) {
  Dims values(count);
  std::iota(values.begin(), values.end(), 0);
  return values;
}

inline Dims row_major_strides(const Dims& dims) {
  Dims strides(dims.size(), 1);
  for (std::size_t axis = dims.size(); axis > 1; --axis) {
    strides[axis - 2] = strides[axis - 1] * dims[axis - 1];
  }
  return strides;
}

/// A tensor of `dims` whose element at (i, j...) is source[offset + i * strides[0] + j * ...].
template <typename T>
std::vector<T> copy_strided(const std::vector<T>& source, const Dims& dims, const Dims& strides,
                            std::int64_t offset = 0) {
  std::vector<T> result(checked_product(dims));
  Dims index(dims.size());
  for (T& element : result) {
    element = source[offset];
    for (std::size_t axis = dims.size(); axis-- > 0;) {
      offset += strides[axis];
      if (++index[axis] < dims[axis]) break;
      offset -= strides[axis] * dims[axis];
      index[axis] = 0;
    }
  }
  return result;
}

/// Repeats a tensor of `own` along its axes of size 1, lined up from the right, to fill `dims`.
template <typename T>
std::vector<T> broadcast(const std::vector<T>& values, Dims own, const Dims& dims) {
  own.insert(own.begin(), dims.size() - own.size(), 1);
  Dims strides = row_major_strides(own);
  for (std::size_t axis = 0; axis < own.size(); ++axis) {
    if (own[axis] == 1) strides[axis] = 0;
  }
  return copy_strided(values, dims, strides);
}

/// Axis i of the result is axis `order[i]` of a tensor of `dims`.
struct Transposition {
  Dims dims;
  Dims order;

  [[nodiscard]] Dims reorder(const Dims& list) const {
    Dims result;
    for (const std::int64_t axis : order) result.push_back(list[axis]);
    return result;
  }

  [[nodiscard]] Transposition inverse() const {
    Dims back(order.size());
    for (std::int64_t axis = 0; axis < std::ssize(order); ++axis) back[order[axis]] = axis;
    return {reorder(dims), back};
  }

  template <typename T>
  [[nodiscard]] std::vector<T> apply(const std::vector<T>& values) const {
    return copy_strided(values, reorder(dims), reorder(row_major_strides(dims)));
  }
};

}  // namespace eftrain::graph
