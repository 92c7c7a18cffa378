#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "data/io/text_lines.h"

namespace eftrain::data {

/// The rows of a CSV file. A row is a line, unless a quoted cell holds line breaks (RFC 4180).
class CsvRecords {
 public:
  explicit CsvRecords(const Location& file) : file_(file.string()), lines_(file) {}

  /// Valid until the next call. Throws InputError.
  std::optional<std::string_view> next();
  /// The line on which the latest row starts, from 1.
  [[nodiscard]] std::uint64_t line() const { return line_; }

 private:
  std::string file_;
  TextLines lines_;
  std::string joined_;
  std::uint64_t line_ = 0;
};

}  // namespace eftrain::data
