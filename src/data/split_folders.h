#pragma once

#include <filesystem>
#include <optional>

namespace eftrain::data {

struct SplitFolders {
  std::optional<std::filesystem::path> train;
  std::optional<std::filesystem::path> test;
};

/// The train/ and test/ (or val/) folders of `root`; neither if its folders are classes.
/// With `need_labels`, a test folder that has class folders is preferred.
SplitFolders find_split_folders(const std::filesystem::path& root, bool need_labels);

}  // namespace eftrain::data
