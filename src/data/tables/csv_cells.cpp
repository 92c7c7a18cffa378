#include "data/tables/csv_cells.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "data/io/text_lines.h"

namespace eftrain::data {
namespace {

/// Takes a quoted cell's text off the front of `line`.
std::string take_quoted(std::string_view& line) {
  std::string cell;
  while (line.starts_with('"')) {
    const std::size_t close = std::min(line.find('"', 1), line.size());
    cell += line.substr(1, close - 1);
    line.remove_prefix(std::min(close + 1, line.size()));
    if (line.starts_with('"')) cell += '"';
  }
  return cell;
}

}  // namespace

Cells split_cells(std::string_view line, char delimiter, std::size_t width) {
  const auto is_delimiter = [&](char letter) {
    return letter == delimiter || (delimiter == ' ' && letter == '\t');
  };
  Cells cells;
  for (bool has_more = true; has_more;) {
    line.remove_prefix(
        std::min(line.find_first_not_of(delimiter == ' ' ? " \t" : " "), line.size()));
    std::string cell = take_quoted(line);
    const std::size_t length = std::ranges::find_if(line, is_delimiter) - line.begin();
    cells.emplace_back(trimmed(cell.append(line.substr(0, length))));
    has_more = length < line.size();
    line.remove_prefix(std::min(length + 1, line.size()));
  }
  if (std::ranges::all_of(cells, &std::string::empty)) return {};
  while (cells.size() > width && cells.back().empty()) cells.pop_back();
  return cells;
}

bool is_missing_mark(const std::string& cell) {
  constexpr std::array kMissingMarks = {"NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "?"};
  return std::ranges::count(kMissingMarks, cell) > 0;
}

char likeliest_delimiter(std::string_view line, std::int64_t enough) {
  const auto numbers = [&](char delimiter) {
    return std::ranges::count_if(split_cells(line, delimiter), [](const std::string& cell) {
      return parse_cell(cell) || is_missing_mark(cell);
    });
  };
  // A comma may be a decimal mark, so it does not win a tie against the first two.
  constexpr std::array kDelimiters{';', '\t', ',', '|'};
  const char best = *std::ranges::max_element(kDelimiters, {}, numbers);
  return numbers(best) < enough && numbers(' ') > numbers(best) ? ' ' : best;
}

std::optional<CellNumber> parse_cell(std::string_view cell) {
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  const bool negative = cell.starts_with('-') || cell.starts_with(kMinusSign);
  if (negative || cell.starts_with('+')) {
    cell.remove_prefix(cell.starts_with(kMinusSign) ? kMinusSign.size() : 1);
  }
  if (cell.starts_with('-')) return std::nullopt;

  CellNumber number;
  std::string digits(cell);
  if (const std::size_t mark = digits.find_first_of(".,"); mark != std::string::npos) {
    number.decimal_mark = std::exchange(digits[mark], '.');
    number.could_be_grouped =
        mark >= 1 && mark <= 3 && digits[0] != '0' && digits.size() == mark + 4;
  }
  const char* const end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, number.value);
  if (stop != end || error == std::errc::invalid_argument) return std::nullopt;
  if (error == std::errc::result_out_of_range) {
    number.value = digits.find('-') == std::string::npos ? HUGE_VAL : 0;
  }
  if (negative) number.value = -number.value;
  return number;
}

}  // namespace eftrain::data
