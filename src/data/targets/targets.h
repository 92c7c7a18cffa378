#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "eftrain/shape.h"
#include "eftrain/task.h"

namespace eftrain::data {

/// The model's output, which targets must suit.
struct Output {
  /// A map, or with one pixel a vector.
  Shape shape;
  /// As the model's file has it, without the batch.
  std::vector<std::int64_t> dims{};
  /// The file's order is [row][column][channel].
  bool channels_last = false;
  /// If it is known before the data are.
  std::optional<Loss> loss{};

  [[nodiscard]] bool is_map() const { return shape.pixels() > 1; }
  /// One output stands for two classes: no and yes.
  [[nodiscard]] int pixel_classes() const { return shape.channels == 1 ? 2 : shape.channels; }
  /// Whether the loss takes a number for each output.
  [[nodiscard]] bool wants_numbers() const { return loss && loss != Loss::kCrossEntropy; }
  [[nodiscard]] bool wants_amounts() const { return loss == Loss::kMse || loss == Loss::kL1; }
};

/// In a map of classes, a pixel that the loss and the metrics leave out.
inline constexpr float kVoidClass = -1;

/// What a set has for each sample in place of a label. Any number of threads may read at once.
class Targets {
 public:
  virtual ~Targets() = default;

  /// A class for each pixel of the output. Otherwise, a number for each output.
  [[nodiscard]] virtual bool is_class_map() const = 0;
  /// The floats of one sample.
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Fills `target` as [channel][row][column]. Throws InputError.
  virtual void read(std::size_t index, std::span<float> target) const = 0;
  /// What is done to the stored values, such as "divided by 255", if anything is.
  [[nodiscard]] virtual std::string treatment() const = 0;
};

}  // namespace eftrain::data
