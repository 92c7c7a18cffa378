#include "data/images/image_folder.h"

#include <algorithm>

#include "data/images/image_format.h"
#include "data/names.h"
#include "data/split_folders.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

namespace fs = std::filesystem;

/// `ancestors` are the folders being walked; a link back to one of them is not followed.
void collect_images(const fs::path& folder, std::vector<fs::path> ancestors,
                    std::vector<std::string>& paths) {
  std::error_code ignored;
  for (const fs::path& ancestor : ancestors) {
    if (fs::equivalent(ancestor, folder, ignored)) return;
  }
  ancestors.push_back(folder);
  const FolderEntries entries = list_folder(folder);
  for (const std::string& file : entries.files) {
    const fs::path path = folder / file;
    if (is_image_file(path)) paths.push_back(path.string());
  }
  for (const std::string& child : entries.folders) collect_images(folder / child, ancestors, paths);
}

/// `classes` is the fixed list of names, or empty to take the folder's own.
ImageList list_by_class(const fs::path& folder, const std::vector<std::string>& classes) {
  const FolderEntries entries = list_folder(folder);
  for (const std::string& file : entries.files) {
    if (is_image_file(folder / file)) {
      reject("{}: it has no label; put each image in a folder named after its class",
             (folder / file).string());
    }
  }
  ImageList images;
  images.class_names = classes.empty() ? entries.folders : classes;
  for (const std::string& name : entries.folders) {
    collect_images(folder / name, {folder}, images.paths);
    const auto known = std::ranges::find(images.class_names, name);
    if (known == images.class_names.end() && images.paths.size() > images.labels.size()) {
      reject("{}: unknown class '{}'; the classes are {}", (folder / name).string(), name,
             list_names(classes));
    }
    images.labels.resize(images.paths.size(),
                         static_cast<std::int32_t>(known - images.class_names.begin()));
  }
  return images;
}

/// Such a folder is more likely a stray than a class, and would shift the labels after it.
void check_no_empty_class(const fs::path& folder, const ImageList& images) {
  for (std::int32_t label = 0; label < std::ssize(images.class_names); ++label) {
    if (std::ranges::binary_search(images.labels, label)) continue;
    reject("{}: this class folder has no JPEG or PNG images; add some or remove it",
           (folder / images.class_names[label]).string());
  }
}

}  // namespace

ImageList list_images(const fs::path& root, const DatasetOptions& options) {
  const auto [train, test] = find_split_folders(root, options.need_labels);
  const fs::path folder = options.split == Split::train ? train.value_or(test.value_or(root))
                                                        : test.value_or(train.value_or(root));
  ImageList images;
  if (options.need_labels) {
    const bool from_training = options.class_names.empty() && train;
    images =
        list_by_class(folder, from_training ? list_folder(*train).folders : options.class_names);
  } else {
    collect_images(folder, {}, images.paths);
  }
  if (images.paths.empty()) {
    reject("{}: it is empty of data: no JPEG or PNG images, and no IDX, CIFAR or CSV files",
           folder.string());
  }
  if (options.split == Split::train && options.class_names.empty()) {
    check_no_empty_class(folder, images);
  }
  if (options.classes > 0 && std::ssize(images.class_names) > options.classes) {
    reject("{}: it has {} classes ({}), but the model has {}", folder.string(),
           images.class_names.size(), list_names(images.class_names), options.classes);
  }
  return images;
}

}  // namespace eftrain::data
