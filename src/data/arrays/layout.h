#pragma once

#include <cstddef>
#include <optional>

#include "data/arrays/array.h"
#include "eftrain/shape.h"

namespace eftrain::data {

/// How an array's axes map to samples of the model's input.
struct Layout {
  std::size_t samples = 0;
  bool channels_last = false;
};

/// Whether one sample of `dims` has its channels last, if it fits `shape` at all.
std::optional<bool> fit_sample(std::span<const std::uint64_t> dims, const Shape& shape,
                               bool prefer_last);

/// Throws InputError, giving both shapes, if no reading of the array's axes fits `shape`.
/// Where both orders fit, `channels_last` decides.
Layout find_layout(const Array& array, const Shape& shape, bool channels_last);

/// The vector that holds one sample of the array.
Shape flat_shape(const Array& array);

/// The maps and signals that the array's samples could be, the likeliest first.
std::vector<Shape> possible_shapes(const Array& array);

/// Throws InputError if the labels and the order of that many samples cannot be held.
std::size_t checked_sample_count(const std::string& name, std::uint64_t samples);

}  // namespace eftrain::data
