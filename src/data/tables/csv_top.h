#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "data/tables/csv_records.h"
#include "data/tables/titles.h"

namespace eftrain::data {

/// What the top of a table of values says about its form.
struct CsvTop {
  char delimiter = ',';
  /// Empty if there is no header.
  Titles titles;
  /// The header has names, and not just the numbers of the columns.
  bool has_names = false;
  std::vector<std::string> first_row;
  std::uint64_t first_line = 0;
};

/// Reads past captions and the header, through the first row of numbers. Throws InputError.
CsvTop read_csv_top(CsvRecords& records, const std::string& file, const DatasetOptions& options);

}  // namespace eftrain::data
