#include "data/tables/table_files.h"

#include <algorithm>
#include <array>

#include "data/folders/walk.h"
#include "data/names.h"
#include "data/tables/csv.h"
#include "data/tables/image_table.h"
#include "support/error.h"

namespace eftrain::data {

bool has_table_extension(const std::string& name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(std::array{".csv", ".csv.gz", ".tsv", ".tsv.gz"},
                             [&](const char* end) { return lower.ends_with(end); });
}

bool is_named_for_labels(const std::string& name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(
      std::array{"label", "annot", "meta", "csv", "table", "list", "split", "truth"},
      [&](const char* part) { return lower.find(part) != std::string::npos; });
}

std::vector<Location> tables_in(const Location& folder) {
  std::vector<Location> tables;
  for (const std::string& name : folder.list().files) {
    if (has_table_extension(name) && lower_case(name).find("submission") == std::string::npos) {
      tables.push_back(folder / name);
    }
  }
  return tables;
}

std::optional<Location> find_csv_file(const Location& folder, Split split) {
  std::vector<std::string> found;
  for (const Location& table : tables_in(folder)) {
    if (split_of_name(lower_case(table.name())) == split) found.push_back(table.name());
  }
  // Beside images, a table is about them. Beside a split's folder, it is not that split's data.
  const auto is_split = [](const std::string& name) { return purpose_of_name(name).has_value(); };
  if (found.empty() || holds_images(folder) ||
      std::ranges::any_of(folder.list().folders, is_split)) {
    return std::nullopt;
  }
  if (found.size() > 1) {
    reject("{}: it holds several tables ({}); give one file", folder.string(), list_names(found));
  }
  return folder / found.front();
}

std::unique_ptr<Dataset> open_table(const Location& file, const DatasetOptions& options) {
  if (const std::optional<ImageTable> table = ImageTable::read(file, options)) {
    return image_dataset(table->list(options), options);
  }
  return array_dataset(read_csv(file, options), options);
}

}  // namespace eftrain::data
