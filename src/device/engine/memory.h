#pragma once

#include <cstddef>
#include <span>

namespace eftrain::device {

/// Page-aligned floats that start as zeros, cost nothing until touched, and grow without a copy.
class Memory {
 public:
  Memory() = default;
  explicit Memory(std::size_t floats) { grow(floats); }
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory();

  /// May move the floats. Throws std::bad_alloc.
  void grow(std::size_t floats);

  [[nodiscard]] float* data() const { return floats_.data(); }
  [[nodiscard]] std::span<float> floats() const { return floats_; }

 private:
  std::span<float> floats_;
};

}  // namespace eftrain::device
