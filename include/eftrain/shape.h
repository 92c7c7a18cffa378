#pragma once

#include <cstdint>

namespace eftrain {

/// The size of one sample or feature map. A signal has height 1; a vector has width 1 as well.
struct Shape {
  int channels = 1;
  int height = 1;
  int width = 1;

  [[nodiscard]] std::int64_t pixels() const { return std::int64_t{height} * width; }
  [[nodiscard]] std::int64_t elements() const { return pixels() * channels; }
  bool operator==(const Shape&) const = default;
};

}  // namespace eftrain
