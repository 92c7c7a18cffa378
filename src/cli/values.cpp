#include "cli/values.h"

#include <cmath>

namespace eftrain::cli {

float finite_number(const std::string& text) {
  float value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc::result_out_of_range) reject("'{}' is beyond the range of FP32", text);
  if (error != std::errc() || stop != end || !std::isfinite(value)) {
    reject("'{}' is not a finite number", text);
  }
  return value;
}

float positive_number(const std::string& text) {
  const float value = finite_number(text);
  if (value <= 0) reject("'{}' is not above 0", text);
  return value;
}

float non_negative_number(const std::string& text) {
  const float value = finite_number(text);
  if (value < 0) reject("'{}' is negative", text);
  return value;
}

std::string non_empty(const std::string& text) {
  if (text.empty()) reject("the value is empty");
  return text;
}

}  // namespace eftrain::cli
