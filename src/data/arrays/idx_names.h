#pragma once

#include <filesystem>
#include <optional>

#include "data/dataset.h"

namespace eftrain::data {

/// The IDX images file of a split in `folder`. Throws InputError if several sets have one.
std::optional<std::filesystem::path> find_idx_images(const std::filesystem::path& folder,
                                                     Split split);

/// The labels file that lies beside an images file. Throws InputError if there is none.
std::filesystem::path find_idx_labels(const std::filesystem::path& images);

}  // namespace eftrain::data
