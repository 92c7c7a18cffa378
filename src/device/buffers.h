#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "device/memory.h"
#include "isa/board.h"

namespace eftrain::device {

/// One core's on-chip buffers.
class Buffers {
 public:
  explicit Buffers(const isa::Board& board) : lanes_(board.array) {
    std::size_t floats = 0;
    for (int buffer = 0; buffer < isa::kBufferCount; ++buffer) {
      starts_.at(buffer) = floats;
      // The gap keeps equal rows of different buffers out of the same cache set.
      floats += board.rows(static_cast<isa::Buffer>(buffer)) * lanes_ + kGapFloats;
    }
    zeros_start_ = floats;
    memory_.grow(floats + board.rows(isa::Buffer::kInput) * lanes_);
  }

  [[nodiscard]] int lanes() const { return lanes_; }

  [[nodiscard]] float* at(isa::Location location) const {
    return memory_.data() + starts_[static_cast<int>(location.buffer)] + location.row * lanes_;
  }

  /// Zeros as many as the input buffer holds, after it in the same allocation: padding is read
  /// from here with the same strides as real pixels.
  [[nodiscard]] const float* zeros() const { return memory_.data() + zeros_start_; }

  /// Changes whenever the weight buffer is written, so that kernels can cache transposed tiles.
  std::uint64_t weight_version = 1;

 private:
  static constexpr int kGapFloats = 272;

  int lanes_;
  std::array<std::size_t, isa::kBufferCount> starts_{};
  std::size_t zeros_start_ = 0;
  Memory memory_;
};

}  // namespace eftrain::device
