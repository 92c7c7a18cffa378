#pragma once

#include "data/arrays/array_dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

/// Reads a table with one row a sample. Throws InputError, naming the line.
SampleArrays read_csv(const Location& file, const DatasetOptions& options);

}  // namespace eftrain::data
