#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "data/arrays/array.h"
#include "data/dataset.h"

namespace eftrain::data {

/// What every reader of an array format produces.
struct SampleArrays {
  /// The file's name in messages about a sample.
  std::string name;
  Array samples;
  /// Or other targets.
  std::optional<Array> labels;
  std::vector<std::string> class_names = {};
  /// The values are 0 to 255, though their type is wider than 8 bits.
  bool holds_pixels = false;
  /// The format fixes the order, whichever the model has.
  bool is_channels_first = false;
  /// What the reader has to say. A source that is left empty becomes the name.
  Reading reading{};
  /// One of its warnings concerns the scale, so no other is needed.
  bool is_scale_doubted = false;
};

/// Checks the arrays against the model and each other. Throws InputError.
std::unique_ptr<Dataset> array_dataset(SampleArrays arrays, const DatasetOptions& options);

}  // namespace eftrain::data
