#pragma once

#include <map>
#include <span>
#include <string>

namespace eftrain::data {

/// Learns which values a set's masks hold, and so which class each stands for.
class MaskValues {
 public:
  explicit MaskValues(int classes) : classes_(classes) {}

  /// Messages call the mask `name`.
  void add(std::span<const float> mask, const std::string& name);

  /// Whether every value is a class, or marks a void pixel: 255, or PyTorch's -100.
  [[nodiscard]] bool are_classes() const;
  /// Whether they are 0 and 255 alone.
  [[nodiscard]] bool are_black_and_white() const;
  [[nodiscard]] float largest() const { return largest_; }
  /// Throws InputError, naming a mask, unless they are classes.
  void check_classes() const;

  /// Makes bright pixels class 1 and dark ones class 0.
  void split_by_brightness() { is_split_ = true; }
  void to_classes(std::span<float> mask) const;
  /// As Targets::treatment.
  [[nodiscard]] std::string treatment() const;

 private:
  [[nodiscard]] bool is_void(float value) const;
  [[nodiscard]] bool is_class(float value) const;

  int classes_;
  /// The first mask with each value. Of those that are neither class nor void, only one is kept.
  std::map<float, std::string> first_masks_;
  bool has_stray_ = false;
  float largest_ = 0;
  bool is_split_ = false;
};

}  // namespace eftrain::data
