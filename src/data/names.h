#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

/// Changes ASCII letters only, whatever the locale.
std::string lower_case(std::string text);

/// A list for a message, cut short if it is long: "'a', 'b' and 7 more".
std::string list_names(const std::vector<std::string>& names);

/// The split that a file's name, in lower case, suggests.
Split split_of_name(const std::string& name);

/// Names sorted by their bytes, which for UTF-8 is the order of Python's `sorted`.
struct FolderEntries {
  std::vector<std::string> files;
  std::vector<std::string> folders;
};

/// Follows links, and leaves out hidden entries and what operating systems leave behind.
FolderEntries list_folder(const std::filesystem::path& folder);

}  // namespace eftrain::data
