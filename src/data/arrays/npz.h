#pragma once

#include <filesystem>

#include "data/arrays/array_dataset.h"

namespace eftrain::data {

/// Unpacks only the arrays that `options` call for. Throws InputError.
SampleArrays read_npz(const std::filesystem::path& path, const DatasetOptions& options);

}  // namespace eftrain::data
