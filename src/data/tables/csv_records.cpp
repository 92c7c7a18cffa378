#include "data/tables/csv_records.h"

#include "support/error.h"

namespace eftrain::data {
namespace {

/// The delimiter is not yet known when the first rows are read, so any will do.
bool is_cell_edge(std::string_view text, std::size_t place) {
  return place >= text.size() || std::string_view(",;\t|").find(text[place]) != std::string::npos;
}

/// The place of the quote that ends a cell, searching from inside it.
std::size_t closing_quote(std::string_view line, std::size_t from) {
  std::size_t quote = line.find('"', from);
  while (quote != std::string::npos && line.substr(quote).starts_with("\"\"")) {
    quote = line.find('"', quote + 2);
  }
  return quote;
}

/// Searches from outside any quoted cell. The mark for inches in 5" opens none.
bool ends_in_quoted_cell(std::string_view line, std::size_t from) {
  for (std::size_t quote = line.find('"', from); quote != std::string::npos;
       quote = line.find('"', quote + 1)) {
    if (quote > 0 && !is_cell_edge(line, line.find_last_not_of(' ', quote - 1))) continue;
    quote = closing_quote(line, quote + 1);
    if (quote == std::string::npos) return true;
  }
  return false;
}

}  // namespace

std::optional<std::string_view> CsvRecords::next() {
  constexpr std::size_t kLongestJoin = 1 << 24;
  std::optional<std::string_view> line = lines_.next();
  line_ = lines_.number();
  if (!line || line->starts_with("# ") || !ends_in_quoted_cell(*line, 0)) return line;

  joined_ = *line;
  const std::size_t first_length = joined_.size();
  while ((line = lines_.next()) && joined_.size() - first_length < kLongestJoin) {
    joined_.append("\n").append(*line);
    const std::size_t quote = closing_quote(*line, 0);
    if (quote == std::string::npos) continue;
    // That quote opens a later cell, so the rows between are not part of this one.
    if (!is_cell_edge(*line, line->find_first_not_of(' ', quote + 1))) break;
    if (!ends_in_quoted_cell(*line, quote + 1)) return joined_;
  }
  reject("{}: line {}: a quote opens a cell, and none closes it. Close it, or remove it.", file_,
         line_);
}

}  // namespace eftrain::data
