#pragma once

#include <memory>

#include "data/dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

/// Goes down through wrapper and split folders to the data of the wanted split, and opens them.
/// Throws InputError.
std::unique_ptr<Dataset> open_data_folder(const Location& root, const DatasetOptions& options);

}  // namespace eftrain::data
