#pragma once

#include <filesystem>
#include <optional>

#include "data/arrays/array_dataset.h"

namespace eftrain::data {

/// A split's CSV file, in a folder that has no subfolders or images. Throws InputError for several.
std::optional<std::filesystem::path> find_csv_file(const std::filesystem::path& folder,
                                                   Split split);

/// Reads a table with one row a sample. Throws InputError, naming the line.
SampleArrays read_csv(const std::filesystem::path& path, const DatasetOptions& options);

}  // namespace eftrain::data
