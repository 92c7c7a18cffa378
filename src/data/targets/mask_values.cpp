#include "data/targets/mask_values.h"

#include <algorithm>
#include <cmath>

#include "data/targets/targets.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr float kWhiteMaskValue = 255;
constexpr float kIgnoreIndex = -100;

}  // namespace

bool MaskValues::is_class(float value) const {
  return value >= 0 && value < static_cast<float>(classes_) && value == std::floor(value);
}

bool MaskValues::is_void(float value) const {
  return value == kIgnoreIndex || (value == kWhiteMaskValue && !is_class(value));
}

void MaskValues::add(std::span<const float> mask, const std::string& name) {
  float before = NAN;
  for (const float value : mask) {
    if (value == before) continue;
    before = value;
    largest_ = std::max(largest_, value);
    const bool is_stray = !is_class(value) && !is_void(value);
    if (!is_stray || !has_stray_) first_masks_.try_emplace(value, name);
    has_stray_ = has_stray_ || is_stray;
  }
}

bool MaskValues::are_classes() const { return !has_stray_; }

bool MaskValues::are_black_and_white() const {
  return first_masks_.contains(kWhiteMaskValue) && first_masks_.size() == 1 + first_masks_.count(0);
}

void MaskValues::check_classes() const {
  for (const auto& [value, name] : first_masks_) {
    if (is_class(value) || is_void(value)) continue;
    reject(
        "{}: a pixel has the value {}, but the model's classes are 0 to {}. Number the classes "
        "from 0, and mark pixels to leave out with 255.",
        name, value, classes_ - 1);
  }
}

void MaskValues::to_classes(std::span<float> mask) const {
  for (float& value : mask) {
    if (is_split_) {
      value = 2 * value > kWhiteMaskValue ? 1 : 0;
    } else if (is_void(value)) {
      value = kVoidClass;
    }
  }
}

std::string MaskValues::treatment() const {
  if (is_split_) return "white is class 1";
  for (const auto& [value, name] : first_masks_) {
    if (is_void(value)) return fmt::format("pixels of {} are left out", value);
  }
  return "";
}

}  // namespace eftrain::data
