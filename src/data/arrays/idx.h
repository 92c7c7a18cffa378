#pragma once

#include <filesystem>
#include <string_view>

#include "data/arrays/array_dataset.h"

namespace eftrain::data {

/// Whether a file that starts so is in IDX, the format of MNIST.
bool is_idx(std::string_view signature);

/// Reads an images file and, if needed, the labels file beside it. Throws InputError.
SampleArrays read_idx(const std::filesystem::path& images, const DatasetOptions& options);

}  // namespace eftrain::data
