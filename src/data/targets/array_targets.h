#pragma once

#include <memory>

#include "data/arrays/array.h"
#include "data/targets/targets.h"

namespace eftrain::data {

/// `array` as the targets of that many samples, or null if it holds labels. With `divides_pixels`,
/// 8-bit maps are divided by 255. Throws InputError.
std::unique_ptr<Targets> array_targets(const Array& array, std::size_t samples,
                                       const Output& output, bool divides_pixels);

}  // namespace eftrain::data
