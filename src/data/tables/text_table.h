#pragma once

#include <cstdint>
#include <vector>

#include "data/io/location.h"
#include "data/tables/csv_cells.h"

namespace eftrain::data {

struct TextRow {
  Cells cells;
  std::uint64_t line = 0;
};

/// The first `most_rows` rows of a table of text, from the first that is as wide as most are.
/// Blank lines and comments are left out. A very wide table gives none. Throws InputError.
std::vector<TextRow> read_text_table(const Location& file, std::size_t most_rows = SIZE_MAX);

}  // namespace eftrain::data
