#include <algorithm>
#include <set>

#include "data/arrays/cifar.h"
#include "data/arrays/idx.h"
#include "data/arrays/idx_names.h"
#include "data/dataset.h"
#include "data/images/image_format.h"
#include "data/io/file_source.h"
#include "data/names.h"
#include "eftrain/error.h"

namespace eftrain::data {
namespace {

namespace fs = std::filesystem;

bool is_same_file(const fs::path& one, const fs::path& other) {
  std::error_code absent;
  return fs::equivalent(one, other, absent);
}

bool is_data_file(const fs::path& path) {
  const std::string name = lower_case(path.filename().string());
  return name.ends_with(".csv") || name.ends_with(".csv.gz") || name.ends_with(".tsv") ||
         name == "batches.meta.txt" || name == "fine_label_names.txt" || is_cifar_file(path) ||
         is_image_file(path) || is_idx(read_signature(path));
}

bool holds_as_data(const fs::path& folder, const fs::path& file, std::set<fs::path>& seen) {
  std::error_code ignored;
  if (!seen.insert(fs::canonical(folder, ignored)).second) return false;
  const FolderEntries entries = list_folder(folder);
  return std::ranges::any_of(entries.files,
                             [&](const std::string& name) {
                               return is_same_file(folder / name, file) &&
                                      is_data_file(folder / name);
                             }) ||
         std::ranges::any_of(entries.folders, [&](const std::string& name) {
           return holds_as_data(folder / name, file, seen);
         });
}

}  // namespace

bool is_read_from(const fs::path& source, const fs::path& file) {
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored)) return false;
  if (is_same_file(source, file)) return true;
  try {
    std::set<fs::path> seen;
    if (fs::is_directory(source, ignored)) return holds_as_data(source, file, seen);
    if (is_cifar_file(source)) {
      return is_same_file(source.parent_path() / "batches.meta.txt", file) ||
             is_same_file(source.parent_path() / "fine_label_names.txt", file);
    }
    return is_idx(read_signature(source)) && is_same_file(find_idx_labels(source), file);
  } catch (const InputError&) {
    // Opening the source reports its fault, before anything is written.
    return false;
  }
}

}  // namespace eftrain::data
