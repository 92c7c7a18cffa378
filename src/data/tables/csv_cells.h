#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace eftrain::data {

using Cells = std::vector<std::string>;

/// The cells of a line, trimmed and unquoted. Empty ones at its end are kept only within `width`,
/// and a line of nothing else has none. A space as the delimiter stands for any run of spaces and
/// tabs.
Cells split_cells(std::string_view line, char delimiter, std::size_t width = 0);

/// Whether a cell is what programs write for a missing number.
bool is_missing_mark(const std::string& cell);

/// The delimiter that finds the most numbers, present or missing, in a line. Text may hold numbers
/// between spaces, so a space is not it if another finds `enough`.
char likeliest_delimiter(std::string_view line, std::int64_t enough);

struct CellNumber {
  double value = 0;
  /// '.', ',' or none.
  char decimal_mark = 0;
  /// It is like 1,234: the mark could also be parting thousands.
  bool could_be_grouped = false;
};

/// With a decimal point or comma. NaN and infinity are numbers here.
std::optional<CellNumber> parse_cell(std::string_view cell);

}  // namespace eftrain::data
