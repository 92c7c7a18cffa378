#include "data/folders/label_tables.h"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "data/names.h"
#include "data/tables/image_table.h"
#include "data/tables/table_files.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

std::vector<Location> tables_along(const std::vector<Location>& way) {
  std::vector<Location> tables;
  for (const Location& folder : way) {
    std::ranges::move(tables_in(folder), std::back_inserter(tables));
    for (const std::string& name : folder.list().folders) {
      if (!is_named_for_labels(name) || std::ranges::count(way, folder / name) > 0) continue;
      std::ranges::move(tables_in(folder / name), std::back_inserter(tables));
    }
  }
  return tables;
}

std::optional<ImageTable> find_label_table(const std::vector<Location>& way,
                                           const DatasetOptions& options) {
  const std::vector<Location> files = tables_along(way);
  for (const std::optional<Purpose> purpose : wanted_purposes(options.split)) {
    std::optional<ImageTable> found;
    for (const Location& file : files) {
      if (purpose_of_name(file.name()) != purpose) continue;
      std::optional<ImageTable> table = ImageTable::read(file, options);
      if (!table || !table->may_have_labels()) continue;
      if (found) {
        reject("{} and {} both list pictures; give the one that has the labels",
               found->file().string(), file.string());
      }
      found = std::move(table);
    }
    if (found) return found;
  }
  return std::nullopt;
}

}  // namespace

std::optional<ImageList> list_by_label_table(const std::vector<Location>& way, bool is_held_out,
                                             const DatasetOptions& options) {
  const std::optional<ImageTable> table = find_label_table(way, options);
  if (!table) return std::nullopt;
  const bool has_test_table =
      options.split == Split::test &&
      std::ranges::any_of(tables_along(way), [](const Location& file) {
        return purpose_of_name(file.name()).value_or(Purpose::kTraining) != Purpose::kTraining;
      });
  // Falling back on the training pictures would pass them off as the test set.
  if ((is_held_out || has_test_table) && !table->has_held_out_part()) {
    reject("{}: no table gives labels for the test pictures. For the training set, give {}.",
           way.back().string(), table->file().string());
  }
  return table->list(options);
}

std::optional<std::string> doubt_from_label_table(const ImageList& by_folder,
                                                  const std::vector<Location>& way,
                                                  const DatasetOptions& options) {
  // Any labels will do, as only the grouping is compared.
  DatasetOptions lenient = options;
  lenient.classes = 0;
  lenient.output.reset();
  lenient.class_names.clear();
  std::optional<ImageList> by_table;
  try {
    by_table = list_by_label_table(way, false, lenient);
  } catch (const InputError&) {
    // The folders give labels, so a table that gives none is just another file.
    return std::nullopt;
  }
  if (!by_table) return std::nullopt;

  std::unordered_map<std::string, std::int32_t> table_labels;
  for (std::size_t index = 0; index < by_table->files.size(); ++index) {
    table_labels.emplace(by_table->files[index].string(), by_table->labels[index]);
  }
  std::map<std::int32_t, std::int32_t> of_folder;
  for (std::size_t index = 0; index < by_folder.files.size(); ++index) {
    const auto listed = table_labels.find(by_folder.files[index].string());
    if (listed == table_labels.end()) continue;
    if (of_folder.emplace(by_folder.labels[index], listed->second).first->second !=
        listed->second) {
      return fmt::format(
          "{}: its subfolders are taken for classes, but {} labels the pictures otherwise. To use "
          "those labels, give that file.",
          by_folder.name, by_table->name);
    }
  }
  return std::nullopt;
}

}  // namespace eftrain::data
