#pragma once

#include <optional>

#include "data/images/image_dataset.h"

namespace eftrain::data {

/// If `folder` holds a folder of pictures beside one of masks, and the model gives a map: the
/// wanted split's pictures, each with its mask if targets are read. Throws InputError.
std::optional<ImageList> list_with_masks(const Location& folder, const DatasetOptions& options);

}  // namespace eftrain::data
