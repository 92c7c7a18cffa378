#pragma once

#include <functional>
#include <vector>

#include "data/io/location.h"

namespace eftrain::data {

/// Whether `test` holds for a file at any depth below `folder`. Files are tried in sorted order,
/// a folder's own first. A link back up the tree, or to one of `outer`, is not followed.
bool any_file_below(const Location& folder, const std::function<bool(const Location&)>& test,
                    std::vector<Location> outer = {});

std::vector<Location> images_below(const Location& folder, std::vector<Location> outer = {});

/// At any depth.
bool holds_images(const Location& folder);

/// Not counting those in its subfolders.
bool has_loose_images(const Location& folder);

}  // namespace eftrain::data
