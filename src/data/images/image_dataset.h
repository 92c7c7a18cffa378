#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

struct ImageList {
  /// The folder, table or file that the list was made from.
  std::string name;
  /// Such as "pictures in class folders".
  std::string kind;
  std::vector<Location> files{};
  /// One a file, or none.
  std::vector<std::int32_t> labels{};
  std::vector<std::string> class_names{};
  std::vector<std::string> warnings{};
  /// In place of labels: a mask for each file, or a number for each file and output.
  std::vector<Location> masks{};
  std::vector<float> numbers{};
  /// As in Reading.
  std::optional<std::string> label_column{};
};

/// A set that decodes each image when it is read. `images` must not be empty. Each is also decoded
/// now, so that a bad one cannot end a run hours in; the InputError names them all.
std::unique_ptr<Dataset> image_dataset(ImageList images, const DatasetOptions& options);

}  // namespace eftrain::data
