#include "data/tables/csv_columns.h"

#include <algorithm>
#include <array>

#include "data/names.h"
#include "data/tables/csv_cells.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

using Cells = std::vector<std::string>;

/// In order of preference. "y" is not among them, as it may be an axis.
constexpr std::array kLabelTitles = {"label", "labels", "class", "target", "category"};
constexpr std::array kIndexTitles = {"", "id", "index", "unnamed: 0"};

std::optional<std::size_t> titled_label_column(const Cells& header) {
  for (const char* const title : kLabelTitles) {
    const auto found = std::ranges::find(header, title, lower_case);
    if (found != header.end()) return found - header.begin();
  }
  return std::nullopt;
}

/// pandas numbers the columns of a table that has no names.
bool counts_columns(const Cells& cells) {
  const std::size_t first = cells.front().empty() ? 1 : 0;
  for (std::size_t column = first; column < cells.size(); ++column) {
    if (cells[column] != std::to_string(column - first)) return false;
  }
  return cells.size() > 3;
}

/// Also one with thousands separators, so that its row is refused and not taken for a title.
bool looks_like_number(const std::string& cell) {
  return parse_cell(cell) ||
         (cell.find_first_of("0123456789") < 2 &&
          cell.find_first_not_of("0123456789.,' \u00A0\u202F", 1) == std::string::npos);
}

bool is_row_of_values(const Cells& cells, std::int64_t elements) {
  const auto numbers = std::ranges::count_if(cells, looks_like_number);
  return 2 * numbers >= std::ssize(cells) && numbers >= std::min<std::int64_t>(elements, 3) &&
         !titled_label_column(cells) && !counts_columns(cells);
}

/// Of the lines above the first row, the last that names the label, else the last that is as long.
Cells choose_header(const std::vector<std::string>& above, const CsvColumns& columns) {
  Cells header;
  for (std::string_view line : above) {
    // NumPy writes its header as a comment.
    if (line.starts_with('#')) line.remove_prefix(1);
    Cells cells = split_cells(line, columns.delimiter);
    // R leaves out the title of its row names.
    if (cells.size() + 1 == columns.first_row.size() && titled_label_column(cells))
      cells.emplace(cells.begin());
    if (cells.size() != columns.first_row.size()) continue;
    if (titled_label_column(cells) || !titled_label_column(header)) header = std::move(cells);
  }
  return header;
}

}  // namespace

CsvColumns read_csv_columns(TextLines& lines, const std::string& file,
                            const DatasetOptions& options) {
  constexpr std::size_t kMostLinesAbove = 100;
  const std::int64_t elements = options.shape.elements();
  CsvColumns columns;
  std::vector<std::string> above;
  while (columns.first_row.empty()) {
    const std::optional<std::string_view> line = lines.next();
    if (!line || above.size() > kMostLinesAbove) {
      reject(
          "{}: not a data format that eftrain reads. If it is CSV, it does not start with rows of "
          "{} numbers, one row a sample.",
          file, elements);
    }
    columns.delimiter = likeliest_delimiter(*line);
    Cells cells = split_cells(*line, columns.delimiter);
    if (cells.empty()) continue;
    if (!line->starts_with("# ") && is_row_of_values(cells, elements)) {
      columns.first_row = std::move(cells);
    } else {
      above.emplace_back(*line);
    }
  }

  columns.header = choose_header(above, columns);
  const std::size_t width = columns.first_row.size();
  const std::optional<std::size_t> titled = titled_label_column(columns.header);
  std::int64_t spare = std::ssize(columns.first_row) - elements;
  columns.has_index = !columns.header.empty() && spare > (titled || options.need_labels ? 1 : 0) &&
                      std::ranges::count(kIndexTitles, lower_case(columns.header.front())) > 0;
  if (columns.has_index) --spare;
  if (spare != 1 && (spare != 0 || titled || options.need_labels)) {
    reject("{}: line {} has {} columns, but the model takes {} values{}", file, lines.number(),
           width, elements, titled || options.need_labels ? ", and the label needs one more" : "");
  }
  if (titled) {
    columns.label_candidates = {*titled};
  } else if (spare == 1) {
    columns.label_candidates = {columns.has_index ? 1U : 0U, width - 1};
  }
  return columns;
}

}  // namespace eftrain::data
