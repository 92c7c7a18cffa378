#include "data/tables/text_table.h"

#include <algorithm>
#include <map>

#include "data/images/image_format.h"
#include "data/tables/csv_records.h"

namespace eftrain::data {
namespace {

struct TableForm {
  char delimiter = ',';
  std::size_t width = 1;
  /// Of the lines that were looked at, how many are that wide.
  std::size_t rows = 0;
};

TableForm commonest_form(const Cells& lines, char delimiter) {
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const std::string& line : lines) {
    const std::size_t filled = split_cells(line, delimiter).size();
    if (filled > 0) ++rows_by_width[filled];
  }
  TableForm form{delimiter};
  for (const auto& [width, rows] : rows_by_width) {
    if (rows >= form.rows) form = {delimiter, width, rows};
  }
  return form;
}

/// Nothing if one is so long that this must be a table of values, which would be slow to survey.
Cells first_lines(const Location& file) {
  constexpr std::size_t kSurveyedLines = 30;
  constexpr std::size_t kLongestLine = 1 << 16;
  Cells lines;
  CsvRecords records(file);
  for (auto line = records.next(); line && lines.size() < kSurveyedLines; line = records.next()) {
    if (line->size() > kLongestLine) return {};
    if (!line->starts_with("# ") && !trimmed(*line).empty()) lines.emplace_back(*line);
  }
  return lines;
}

/// Spaces come last, as names hold them too.
TableForm likeliest_form(const Cells& lines) {
  TableForm best;
  for (const char delimiter : {';', '\t', ',', '|'}) {
    const TableForm form = commonest_form(lines, delimiter);
    if (form.width > 1 && form.rows > best.rows) best = form;
  }
  if (best.rows > 0) return best;
  const TableForm spaced = commonest_form(lines, ' ');
  const bool are_bare_names = std::ranges::any_of(lines, has_image_extension);
  return spaced.rows == lines.size() && !are_bare_names ? spaced : best;
}

}  // namespace

std::vector<TextRow> read_text_table(const Location& file, std::size_t most_rows) {
  const Cells lines = first_lines(file);
  if (lines.empty()) return {};
  const TableForm form = likeliest_form(lines);
  std::vector<TextRow> rows;
  CsvRecords records(file);
  for (auto line = records.next(); line && rows.size() < most_rows; line = records.next()) {
    if (line->starts_with("# ")) continue;
    const std::size_t width = rows.empty() ? 0 : rows.front().cells.size();
    Cells cells = split_cells(*line, form.delimiter, width);
    if (cells.empty()) continue;
    // A caption is narrower than the table. A first row that lacks a label is not one.
    if (rows.empty() && cells.size() < form.width) {
      if (std::ranges::none_of(cells, has_image_extension)) continue;
      cells.resize(form.width);
    }
    rows.push_back({std::move(cells), records.line()});
  }
  return rows;
}

}  // namespace eftrain::data
