#pragma once

#include <optional>

#include "data/dataset.h"
#include "data/io/location.h"

namespace eftrain::data {

/// The IDX images file of a split in `folder`. Throws InputError if several sets have one.
std::optional<Location> find_idx_images(const Location& folder, Split split);

/// The labels file that lies beside an images file. Throws InputError if there is none.
Location find_idx_labels(const Location& images);

}  // namespace eftrain::data
