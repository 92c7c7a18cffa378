#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace eftrain {

/// Samples in the caller's memory. They are read during a call and not kept.
struct Arrays {
  /// [sample][channel][row][column], in the model's input shape.
  std::span<const float> samples;
  /// One class a sample. Prediction needs none.
  std::span<const std::int32_t> labels{};
  /// In place of labels: for each sample, numbers shaped like the model's output, or a class for
  /// each of its pixels.
  std::span<const float> targets{};
};

/// An array of any type and shape in the caller's memory, in C order.
struct TypedArray {
  /// As NumPy writes it, such as "|u1" or "<f4".
  std::string dtype;
  std::vector<std::uint64_t> dims;
  std::span<const std::byte> bytes;
};

/// Read just as the `x` and `y` of an .npz file are.
struct TypedArrays {
  TypedArray samples;
  std::optional<TypedArray> labels{};
};

/// A data file or folder, or arrays. Of a folder with two splits, training reads the training split
/// and everything else reads the test split.
using Data = std::variant<std::filesystem::path, Arrays, TypedArrays>;

}  // namespace eftrain
