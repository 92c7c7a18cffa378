#include <algorithm>

#include "data/arrays/cifar.h"
#include "data/arrays/idx.h"
#include "data/arrays/idx_names.h"
#include "data/dataset.h"
#include "data/folders/walk.h"
#include "data/images/image_format.h"
#include "data/io/text_lines.h"
#include "data/names.h"
#include "data/tables/image_table.h"
#include "data/tables/table_files.h"

namespace eftrain::data {
namespace {

/// Opening the source reports a fault in it, and does so before anything is written.
bool holds_unless_faulty(const auto& test) {
  try {
    return test();
  } catch (const InputError&) {
    return false;
  }
}

/// Going by its kind, as which files of a folder are read depends on the model and the command.
bool is_data_file(const Location& file) {
  const std::string name = lower_case(file.name());
  return has_table_extension(name) || std::ranges::count(kCifarNameLists, name) > 0 ||
         is_cifar_file(file) || is_image_file(file) || is_idx(file.signature());
}

bool lists_picture(const Location& table, const Location& target) {
  if (!is_image_file(target) || !is_text(table.signature())) return false;
  // Wide enough that any table may be a list of pictures.
  DatasetOptions any_model;
  any_model.shape = {3, 1 << 8, 1 << 8};
  const std::optional<ImageTable> listing = ImageTable::read(table, any_model);
  return listing &&
         listing->any_listed([&](const Location& file) { return file.is_same_as(target); });
}

bool is_read_with(const Location& source, const Location& target) {
  if (is_cifar_file(source)) {
    return std::ranges::any_of(kCifarNameLists, [&](const char* name) {
      return (source.parent() / name).is_same_as(target);
    });
  }
  if (is_idx(source.signature())) return find_idx_labels(source).is_same_as(target);
  return lists_picture(source, target);
}

bool is_read_in(const Location& folder, const Location& target) {
  return any_file_below(folder, [&](const Location& file) {
    return holds_unless_faulty([&] {
      if (file.is_same_as(target)) return is_data_file(file);
      return has_table_extension(file.name()) && lists_picture(file, target);
    });
  });
}

}  // namespace

bool is_read_from(const std::filesystem::path& source, const std::filesystem::path& file) {
  std::error_code ignored;
  if (source.empty() || !std::filesystem::is_regular_file(file, ignored)) return false;
  return holds_unless_faulty([&] {
    const Location target = Location::of(file);
    Location place = Location::of(source);
    if (place.is_in_archive()) {
      while (place.is_in_archive() && place.parent().is_in_archive()) place = place.parent();
      return Location::of(place.string()).is_same_as(target);
    }
    if (place.is_folder()) return is_read_in(place, target);
    return place.is_same_as(target) || (place.is_file() && is_read_with(place, target));
  });
}

}  // namespace eftrain::data
