#pragma once

#include <optional>

#include "data/dataset.h"
#include "data/images/image_dataset.h"

namespace eftrain::data {

/// The images below `folder` in sorted order, labelled by the subfolder that each is in. Unless the
/// options name the classes, they are the subfolders of `training` or, without it, of `folder`.
/// Throws InputError.
ImageList list_class_folders(const Location& folder, const std::optional<Location>& training,
                             const DatasetOptions& options);

}  // namespace eftrain::data
