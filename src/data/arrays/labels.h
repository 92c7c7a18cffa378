#pragma once

#include <cstdint>
#include <vector>

#include "data/arrays/array.h"

namespace eftrain::data {

/// One class a sample, from an array of shape (N,), (N, 1) or one-hot (N, K).
/// Throws InputError unless each is a whole number below `classes`; 0 classes sets no bound.
std::vector<std::int32_t> decode_labels(const Array& array, int classes);

/// Whether each row of an array of shape (N, K) is a single 1 among zeros.
bool is_one_hot(const Array& array);

}  // namespace eftrain::data
