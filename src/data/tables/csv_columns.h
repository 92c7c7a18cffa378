#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/io/text_lines.h"

namespace eftrain::data {

/// What the top of a CSV file says about its columns.
struct CsvColumns {
  char delimiter = ',';
  /// Empty if there is none.
  std::vector<std::string> header;
  std::vector<std::string> first_row;
  /// The first column numbers or names the rows.
  bool has_index = false;
  /// The columns that may hold the labels: the one that the header names, both ends, or none.
  std::vector<std::size_t> label_candidates;
};

/// Reads past titles and the header, through the first row of numbers. Throws InputError unless
/// that row suits the model.
CsvColumns read_csv_columns(TextLines& lines, const std::string& file,
                            const DatasetOptions& options);

}  // namespace eftrain::data
