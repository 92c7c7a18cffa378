#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/images/image_dataset.h"

/// Finds the table of file names and labels that goes with a folder of pictures. `way` is the
/// folders from the one that the user gave down to the pictures.
namespace eftrain::data {

/// Nothing if no table has labels for them. `is_held_out` says that the way led past a training
/// folder, whose labels will then not do. Throws InputError.
std::optional<ImageList> list_by_label_table(const std::vector<Location>& way, bool is_held_out,
                                             const DatasetOptions& options);

/// A warning if a table puts pictures in other classes than their folders did.
std::optional<std::string> doubt_from_label_table(const ImageList& by_folder,
                                                  const std::vector<Location>& way,
                                                  const DatasetOptions& options);

}  // namespace eftrain::data
