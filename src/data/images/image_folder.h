#pragma once

#include <filesystem>

#include "data/dataset.h"
#include "data/images/image_dataset.h"

namespace eftrain::data {

/// Finds the images of the wanted split, in sorted order, with their labels if these are needed.
/// Throws InputError, also if there are none.
ImageList list_images(const std::filesystem::path& root, const DatasetOptions& options);

}  // namespace eftrain::data
