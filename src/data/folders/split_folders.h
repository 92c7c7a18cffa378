#pragma once

#include <optional>

#include "data/io/location.h"

namespace eftrain::data {

struct SplitFolders {
  std::optional<Location> train;
  std::optional<Location> test;
};

/// The training and the test (or validation) folder of `root`; neither if its folders are classes.
/// With `need_labels`, a test folder that has class folders is preferred. Throws InputError if
/// several would do.
SplitFolders find_split_folders(const Location& root, bool need_labels);

}  // namespace eftrain::data
