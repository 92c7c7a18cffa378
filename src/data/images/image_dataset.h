#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

struct ImageList {
  /// Strings, because a std::filesystem::path takes several times the memory.
  std::vector<std::string> paths;
  /// One a path, or none.
  std::vector<std::int32_t> labels;
  std::vector<std::string> class_names;
};

/// A set that decodes each image when it is read. `images` must not be empty.
std::unique_ptr<Dataset> image_dataset(ImageList images, const DatasetOptions& options);

}  // namespace eftrain::data
