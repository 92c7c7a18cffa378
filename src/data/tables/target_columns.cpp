#include "data/tables/target_columns.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/error.h"
#include "support/text.h"

namespace eftrain::data {

std::size_t wanted_target_columns(const DatasetOptions& options) {
  const std::optional<Output>& output = options.output;
  if (!output || !output->wants_numbers() || has_one_output(options)) return 0;
  return output->shape.elements();
}

std::vector<std::size_t> listed_target_columns(const Titles& titles, const std::string& file,
                                               const DatasetOptions& options) {
  const std::string list = options.label_column.value_or("");
  if (!options.output || list.find(',') == std::string::npos || titles.find(list)) return {};
  // A table without titles goes by position, as it does for the inputs.
  if (titles.empty() && !options.columns.empty()) return {};
  std::vector<std::size_t> columns;
  for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
    end = list.find(',', start);
    const std::string title = list.substr(start, end - start);
    if (!options.reads_targets() && !titles.find(title)) return {};
    const std::size_t column = titles.require(title, "--label-column");
    if (std::ranges::count(columns, column) > 0) {
      reject("{}: column '{}' is asked for twice", file, title);
    }
    columns.push_back(column);
  }
  if (std::ssize(columns) != options.output->shape.elements()) {
    reject("--label-column names {} columns, but the model has {}", columns.size(),
           counted(options.output->shape.elements(), "output"));
  }
  return columns;
}

std::optional<std::string> list_of_titles(const Titles& titles,
                                          const std::vector<std::size_t>& columns) {
  const std::vector<std::string> names = titles.unique(columns);
  const std::string list = fmt::format("{}", fmt::join(names, ","));
  if (std::ranges::count(list, ',') + 1 != std::ssize(names)) return std::nullopt;
  return list;
}

bool has_one_output(const DatasetOptions& options) {
  return options.output && options.output->shape.elements() == 1;
}

bool takes_as_numbers(const LabelColumn& column, const DatasetOptions& options) {
  return has_one_output(options) && !column.is_text() && !column.is_named_by(options.class_names);
}

}  // namespace eftrain::data
