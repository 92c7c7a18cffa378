#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "data/io/location.h"

namespace eftrain::data {

/// Whether a file that starts so may be text: UTF-16, or an encoding that extends ASCII.
bool is_text(std::string_view signature);

/// Without the spaces round it, no-break ones included.
std::string_view trimmed(std::string_view text);

/// The lines of a file, without its byte-order mark. UTF-16 becomes UTF-8, and other bytes stay.
/// A line ends at LF, CR or both.
class TextLines {
 public:
  explicit TextLines(const Location& file);

  /// Valid until the next call. Throws InputError.
  std::optional<std::string_view> next();
  /// Of the latest line, from 1.
  [[nodiscard]] std::uint64_t number() const { return number_; }

 private:
  /// Returns false at the end of the file.
  bool read_more();
  void append_utf16(std::string_view bytes);

  std::unique_ptr<ByteSource> source_;
  std::optional<std::endian> utf16_;
  char32_t high_surrogate_ = 0;
  std::string text_;
  std::size_t start_ = 0;
  bool after_return_ = false;
  std::uint64_t number_ = 0;
};

}  // namespace eftrain::data
