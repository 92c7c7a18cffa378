#include "data/folders/data_folder.h"

#include <algorithm>

#include "data/arrays/cifar.h"
#include "data/arrays/idx.h"
#include "data/arrays/idx_names.h"
#include "data/classes.h"
#include "data/folders/class_folders.h"
#include "data/folders/label_tables.h"
#include "data/folders/mask_folders.h"
#include "data/folders/split_folders.h"
#include "data/folders/walk.h"
#include "data/names.h"
#include "data/tables/table_files.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

std::unique_ptr<Dataset> open_files_in(const Location& folder, const DatasetOptions& options) {
  const Split other = options.split == Split::train ? Split::test : Split::train;
  for (const Split split : {options.split, other}) {
    if (const auto images = find_idx_images(folder, split)) {
      return array_dataset(read_idx(*images, options), options);
    }
    if (const auto batches = find_cifar_files(folder, split); !batches.empty()) {
      return array_dataset(read_cifar(batches, options), options);
    }
    if (const auto table = find_csv_file(folder, split)) return open_table(*table, options);
  }
  return nullptr;
}

/// The one subfolder that holds all of `folder`'s data, unless that is a class.
std::optional<Location> wrapped_folder(const Location& folder, const DatasetOptions& options) {
  if (has_loose_images(folder)) return std::nullopt;
  const std::vector<std::string> names = folder.list().folders;
  std::optional<Location> inner;
  for (const std::string& name : names) {
    if (!holds_images(folder / name)) continue;
    if (inner) return std::nullopt;
    inner = folder / name;
  }
  if (!inner) return names.size() == 1 ? std::optional(folder / names.front()) : std::nullopt;
  // A validation folder may have a subfolder for each class, and all but one of them empty.
  const bool has_every_class =
      options.split == Split::test && names.size() > 1 && std::ssize(names) == options.classes;
  const bool has_more = !inner->list().folders.empty() || !tables_in(*inner).empty();
  return has_more && !has_every_class ? inner : std::nullopt;
}

/// The way from a root down to one split's data.
class Descent {
 public:
  Descent(const Location& root, const DatasetOptions& options)
      : options_(options), known_(options.class_names), folders_{root} {}

  /// Returns false if the present folder is the last.
  bool step() {
    const Location here = folder();
    if (has_known_class()) return false;
    const auto [train, test] = find_split_folders(here, options_.need_labels);
    const bool takes_test = test && (options_.split == Split::test || !train);
    if (takes_test && train && !training_) find_training_classes(*train);
    const std::optional<Location> next =
        takes_test ? test : (train ? train : wrapped_folder(here, options_));
    const auto is_next = [&](const Location& passed) { return passed.is_same_as(*next); };
    if (!next || std::ranges::any_of(folders_, is_next)) return false;
    is_held_out_ = is_held_out_ || (takes_test && train);
    folders_.push_back(*next);
    return true;
  }

  [[nodiscard]] const Location& folder() const { return folders_.back(); }
  [[nodiscard]] const std::vector<Location>& folders() const { return folders_; }
  /// The class folders of the training split, if the way led past it.
  [[nodiscard]] const std::optional<Location>& training() const { return training_; }
  [[nodiscard]] bool is_held_out() const { return is_held_out_; }

  /// Whether every subfolder is named after a class that the model or the training split has.
  [[nodiscard]] bool has_known_class() const {
    const std::vector<std::string> names = folder().list().folders;
    return !names.empty() && std::ranges::all_of(names, [&](const std::string& name) {
      return known_.find(name).has_value();
    });
  }

 private:
  void find_training_classes(const Location& train) {
    DatasetOptions options = options_;
    options.split = Split::train;
    Descent descent(train, options);
    while (descent.step()) {
    }
    const std::vector<std::string> names = descent.folder().list().folders;
    if (names.empty()) return;
    training_ = descent.folder();
    if (known_.names().empty()) known_ = Classes(names);
  }

  const DatasetOptions& options_;
  Classes known_;
  std::vector<Location> folders_;
  std::optional<Location> training_;
  bool is_held_out_ = false;
};

bool has_class_folders(const Descent& descent) {
  const Location& folder = descent.folder();
  if (has_loose_images(folder)) return false;
  std::size_t filled = 0;
  for (const std::string& name : folder.list().folders) {
    if (holds_images(folder / name) && ++filled > 1) return true;
  }
  return descent.has_known_class();
}

ImageList list_labelled(const Descent& descent, const DatasetOptions& options) {
  const bool prefers_folders = !options.label_column && has_class_folders(descent);
  if (!prefers_folders) {
    if (auto listed = list_by_label_table(descent.folders(), descent.is_held_out(), options)) {
      return std::move(*listed);
    }
    if (options.label_column && !has_class_folders(descent)) {
      reject("{}: no CSV file there has file names and a column '{}'",
             descent.folders().front().string(), *options.label_column);
    }
  }
  ImageList images = list_class_folders(descent.folder(), descent.training(), options);
  if (const auto doubt = doubt_from_label_table(images, descent.folders(), options)) {
    images.warnings.push_back(*doubt);
  }
  return images;
}

[[noreturn]] void reject_without_data(const Location& folder) {
  std::vector<std::string> files = folder.list().files;
  std::erase_if(files, [](const std::string& file) {
    const std::string name = lower_case(file);
    return !name.ends_with(".zip") && !name.ends_with(".npz") && !name.ends_with(".npy");
  });
  if (!files.empty()) {
    reject("{}: it holds {}; {} one such file", folder.string(), list_names(files),
           folder.is_in_archive() ? "unpack the archive, and give" : "give");
  }
  reject("{}: it is empty of data: no images, and no IDX, CIFAR or CSV files", folder.string());
}

}  // namespace

std::unique_ptr<Dataset> open_data_folder(const Location& root, const DatasetOptions& options) {
  Descent descent(root, options);
  do {
    if (auto paired = list_with_masks(descent.folder(), options)) {
      return image_dataset(std::move(*paired), options);
    }
    if (auto dataset = open_files_in(descent.folder(), options)) return dataset;
  } while (descent.step());

  const Location& folder = descent.folder();
  if (!holds_images(folder)) reject_without_data(folder);
  return image_dataset(options.need_labels
                           ? list_labelled(descent, options)
                           : ImageList{folder.string(), "pictures", images_below(folder)},
                       options);
}

}  // namespace eftrain::data
