#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <variant>

namespace eftrain {

/// Samples in the caller's memory. They are read during a call and not kept.
struct Arrays {
  /// [sample][channel][row][column], in the model's input shape.
  std::span<const float> samples;
  /// One class a sample. Prediction needs none.
  std::span<const std::int32_t> labels{};
};

/// A data file or folder, or arrays. Of a folder with two splits, training reads the training split
/// and everything else reads the test split.
using Data = std::variant<std::filesystem::path, Arrays>;

}  // namespace eftrain
