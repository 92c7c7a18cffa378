#include "data/folders/class_folders.h"

#include <algorithm>

#include "data/classes.h"
#include "data/folders/walk.h"
#include "data/images/image_format.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// A warning if the class folders look like a level above the real ones.
std::optional<std::string> doubt_about_level(const Location& folder,
                                             const std::vector<std::string>& classes) {
  const auto named_as_splits = std::ranges::count_if(classes, is_plain_purpose);
  std::vector<std::string> before;
  for (const std::string& name : classes) {
    const std::vector<std::string> inner = (folder / name).list().folders;
    const bool is_split = inner.size() > 1 ? purpose_of_name(name).has_value()
                                           : named_as_splits > 1 && is_plain_purpose(name);
    if (is_split || (inner.size() > 1 && inner == before)) {
      return fmt::format(
          "{}: its folders {} are taken for classes, though '{}' {}. If they are not, give the "
          "folder that holds one subfolder a class.",
          folder.string(), list_names(classes), name,
          is_split ? "is named like a split" : "has the same subfolders as another");
    }
    before = inner;
  }
  return std::nullopt;
}

}  // namespace

ImageList list_class_folders(const Location& folder, const std::optional<Location>& training,
                             const DatasetOptions& options) {
  const FolderEntries entries = folder.list();
  for (const std::string& file : entries.files) {
    if (!is_image_file(folder / file)) continue;
    reject(
        "{}: it has no label; put each image in a folder named after its class, or give a CSV file "
        "of file names and labels",
        (folder / file).string());
  }
  const Location& naming = training ? *training : folder;
  const Classes classes = Classes::of(naming.list().folders, naming.string(), options);
  const bool are_new = options.class_names.empty();
  ImageList images{.name = folder.string(),
                   .kind = "pictures in class folders",
                   .class_names = classes.names(),
                   .warnings = classes.warnings()};
  // So that the order of samples does not depend on how the system spells an accent.
  std::vector<std::string> names = entries.folders;
  std::ranges::stable_sort(names, {}, normal_form);
  for (const std::string& name : names) {
    const Location inner = folder / name;
    const std::vector<Location> files = images_below(inner, {folder});
    if (!files.empty()) {
      images.files.insert(images.files.end(), files.begin(), files.end());
      images.labels.resize(images.files.size(), classes.label_of(name, inner.string()));
    } else if (are_new && options.split == Split::train) {
      // It is more likely a stray than a class, and would shift the labels after it.
      reject("{}: this class folder has no images; add some or remove it", inner.string());
    }
  }
  if (const auto doubt = are_new ? doubt_about_level(folder, names) : std::nullopt) {
    images.warnings.push_back(*doubt);
  }
  return images;
}

}  // namespace eftrain::data
