#include "data/split_folders.h"

#include "data/names.h"

namespace eftrain::data {

SplitFolders find_split_folders(const std::filesystem::path& root, bool need_labels) {
  using Paths = std::vector<std::filesystem::path>;
  const std::vector<std::string> folders = list_folder(root).folders;
  const auto named = [&](std::initializer_list<std::string_view> names) {
    Paths found;
    for (const std::string_view name : names) {
      for (const std::string& folder : folders) {
        if (lower_case(folder) == name) found.push_back(root / folder);
      }
    }
    return found;
  };
  const auto has_classes = [](const std::filesystem::path& folder) {
    return !list_folder(folder).folders.empty();
  };
  const Paths train = named({"train", "training"});
  const Paths test = named({"test", "testing", "val", "valid", "validation"});

  // Beside "bus" and "car", a folder named "train" is a class.
  const bool only_splits = train.size() + test.size() == folders.size();
  if (!only_splits && (train.empty() || test.empty() || !has_classes(train.front()))) return {};

  SplitFolders splits;
  if (!train.empty()) splits.train = train.front();
  for (const std::filesystem::path& folder : test) {
    if (!splits.test && (!need_labels || has_classes(folder))) splits.test = folder;
  }
  // Falling back on the training images would pass them off as the test set.
  if (!splits.test && !test.empty()) splits.test = test.front();
  return splits;
}

}  // namespace eftrain::data
