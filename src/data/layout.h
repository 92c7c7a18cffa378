#pragma once

#include <cstddef>

#include "data/array.h"
#include "eftrain/shape.h"

namespace eftrain::data {

/// How an array's axes map to samples of the model's input.
struct Layout {
  std::size_t samples = 0;
  bool channels_last = false;
};

/// Throws InputError, giving both shapes, if no reading of the array's axes fits `shape`.
Layout find_layout(const Array& array, const Shape& shape);

}  // namespace eftrain::data
