#include "data/tables/csv_top.h"

#include <algorithm>

#include "data/tables/csv_cells.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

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

/// Whether the cells name the label, or the columns that the model takes.
bool has_wanted_titles(const Cells& cells, const DatasetOptions& options) {
  if (std::ranges::any_of(cells, is_label_title)) return true;
  const Titles titles(cells, "");
  const auto has = [&](const std::string& title) { return !titles.find_all(title).empty(); };
  const Cells& wanted = options.columns;
  // A few numbers may equal a few numeric titles by chance.
  const bool are_telling = wanted.size() > 3 || !std::ranges::all_of(wanted, looks_like_number);
  return (options.label_column && !looks_like_number(*options.label_column) &&
          has(*options.label_column)) ||
         (are_telling && std::ranges::all_of(wanted, has));
}

/// Of the lines above a row, the last with the wanted titles, else the last that is as long.
Cells choose_header(const Cells& above, std::string_view row, char delimiter,
                    const DatasetOptions& options) {
  Cells header;
  for (std::string_view line : above) {
    // NumPy writes its header as a comment.
    if (line.starts_with('#')) line.remove_prefix(1);
    Cells cells = split_cells(line, delimiter);
    const std::size_t width = split_cells(row, delimiter, cells.size()).size();
    if (cells.empty() || (cells.size() != width && cells.size() + 1 != width)) continue;
    const bool is_wanted = has_wanted_titles(cells, options);
    // R leaves out the title of its row names.
    if (cells.size() < width && is_wanted) cells.emplace(cells.begin());
    if (cells.size() == width && (is_wanted || !has_wanted_titles(header, options))) {
      header = std::move(cells);
    }
  }
  return header;
}

bool is_row_of_values(const Cells& cells, const Cells& header, const DatasetOptions& options) {
  const std::int64_t elements = options.shape.elements();
  const auto numbers = std::ranges::count_if(cells, looks_like_number);
  // Below a header, a class may be named "target", and most columns may be text to leave out.
  if (has_wanted_titles(header, options) && numbers >= elements) return cells != header;
  // There one number will do, so that a first row with gaps is refused and not passed over.
  const bool has_enough = !header.empty() || (2 * numbers >= std::ssize(cells) &&
                                              numbers >= std::min<std::int64_t>(elements, 3));
  return has_enough && !has_wanted_titles(cells, options) && !counts_columns(cells);
}

}  // namespace

CsvTop read_csv_top(CsvRecords& records, const std::string& file, const DatasetOptions& options) {
  constexpr std::size_t kMostLinesAbove = 100;
  Cells above;
  while (above.size() <= kMostLinesAbove) {
    const std::optional<std::string_view> line = records.next();
    if (!line) break;
    const char delimiter = likeliest_delimiter(*line, options.shape.elements());
    const Cells cells = split_cells(*line, delimiter);
    if (cells.empty()) continue;
    if (!line->starts_with("# ") && (std::ranges::any_of(cells, looks_like_number) ||
                                     std::ranges::any_of(cells, is_missing_mark))) {
      Cells header = choose_header(above, *line, delimiter, options);
      if (is_row_of_values(cells, header, options)) {
        return {.delimiter = delimiter,
                .titles = {header, file},
                .has_names = !header.empty() && !counts_columns(header),
                .first_row = split_cells(*line, delimiter, header.size()),
                .first_line = records.line()};
      }
    }
    above.emplace_back(*line);
  }
  reject(
      "{}: not a data format that eftrain reads. If it is CSV, it does not start with rows of {} "
      "numbers, one row a sample, nor with the names of pictures that lie beside it.",
      file, options.shape.elements());
}

}  // namespace eftrain::data
