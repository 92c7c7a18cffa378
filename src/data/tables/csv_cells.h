#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace eftrain::data {

/// The cells of a line, trimmed and unquoted, without empty ones at its end. A space as the
/// delimiter stands for any run of spaces and tabs.
std::vector<std::string> split_cells(std::string_view line, char delimiter);

/// The delimiter that finds the most numbers in a line.
char likeliest_delimiter(std::string_view line);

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
