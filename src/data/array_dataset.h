#pragma once

#include <memory>
#include <optional>
#include <string>

#include "data/array.h"
#include "data/dataset.h"

namespace eftrain::data {

/// What every reader of an array format produces.
struct SampleArrays {
  /// The file's name in messages about a sample.
  std::string name;
  Array samples;
  std::optional<Array> labels;
};

/// Checks the arrays against the model and each other. Throws InputError.
std::unique_ptr<Dataset> array_dataset(SampleArrays arrays, const DatasetOptions& options);

}  // namespace eftrain::data
