#pragma once

#include <string_view>

#include "data/arrays/array_dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

/// Whether a file that starts so is in IDX, the format of MNIST.
bool is_idx(std::string_view signature);

/// Reads an images file and, if needed, the labels file beside it. Throws InputError.
SampleArrays read_idx(const Location& images, const DatasetOptions& options);

}  // namespace eftrain::data
