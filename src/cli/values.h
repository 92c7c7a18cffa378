#pragma once

#include <charconv>
#include <string>
#include <vector>

#include "support/error.h"

/// Readers of flags' values. Each takes all of the text or throws InputError.
namespace eftrain::cli {

template <typename Integer>
Integer whole_number(const std::string& text, Integer least) {
  Integer value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc::result_out_of_range && !text.starts_with('-')) {
    reject("'{}' is too large", text);
  }
  if (error != std::errc() || stop != end || value < least) {
    reject("'{}' is not a whole number of at least {}", text, least);
  }
  return value;
}

float finite_number(const std::string& text);
float positive_number(const std::string& text);
float non_negative_number(const std::string& text);

/// Applies `read` to each item between commas.
template <typename Read>
auto comma_list(const std::string& text, const Read& read) {
  std::vector<decltype(read(text))> items;
  for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
    end = text.find(',', start);
    items.push_back(read(text.substr(start, end - start)));
  }
  return items;
}

/// An unset shell variable should not pass for a name.
std::string non_empty(const std::string& text);

}  // namespace eftrain::cli
