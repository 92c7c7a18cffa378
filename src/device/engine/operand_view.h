#pragma once

#include <array>
#include <cstddef>

#include "device/engine/placement.h"
#include "isa/board.h"
#include "isa/instruction.h"

namespace eftrain::device {

/// A vector operand as an address and strides in floats, whatever its source.
class OperandView {
 public:
  /// `rows` is where the operand's grid lies, if it is in a buffer.
  OperandView(const isa::Operand& operand, const Placement& rows, const isa::Vector& vector,
              std::ptrdiff_t lanes, float learning_rate) {
    const isa::Walk& walk = vector.walk;
    start_ = operand.in_buffer() ? rows.first : constant_.data();
    switch (operand.source) {
      case isa::Source::kZero:
        break;
      case isa::Source::kOne:
        constant_.fill(1);
        break;
      case isa::Source::kImmediate:
        constant_.fill(vector.immediate);
        break;
      case isa::Source::kLearningRate:
        constant_.fill(learning_rate);
        break;
      case isa::Source::kChannel:
        block_ = lanes;
        break;
      case isa::Source::kPixel:
        block_ = rows.block_stride * lanes;
        image_ = rows.image_stride * lanes;
        row_ = walk.pixel_row_stride * lanes;
        column_ = walk.pixel_column_stride * lanes;
        break;
      case isa::Source::kWindow: {
        const std::ptrdiff_t line =
            (has_images_as_lines(walk) ? rows.image_stride : walk.columns.limit) * lanes;
        origin_ = walk.rows.origin * line + walk.columns.origin * lanes;
        block_ = rows.block_stride * lanes;
        image_ = rows.image_stride * lanes;
        row_ = walk.rows.stride * line;
        column_ = walk.columns.stride * lanes;
        tap_row_ = walk.rows.step * line;
        tap_column_ = walk.columns.step * lanes;
      }
    }
  }
  OperandView(const OperandView&) = delete;
  OperandView& operator=(const OperandView&) = delete;

  /// The offset of an output pixel's first tap. It may be padding, so it is not yet an address.
  [[nodiscard]] std::ptrdiff_t pixel(int block, int image, int row, int column) const {
    return origin_ + block * block_ + image * image_ + row * row_ + column * column_;
  }
  [[nodiscard]] float* at(std::ptrdiff_t pixel, int tap_row = 0, int tap_column = 0) const {
    return start_ + (pixel + tap_row * tap_row_ + tap_column * tap_column_);
  }
  [[nodiscard]] std::ptrdiff_t column_stride() const { return column_; }
  [[nodiscard]] std::ptrdiff_t tap_column_stride() const { return tap_column_; }

 private:
  alignas(64) std::array<float, isa::kLargestArray> constant_{};
  float* start_ = nullptr;
  std::ptrdiff_t origin_ = 0;
  std::ptrdiff_t block_ = 0;
  std::ptrdiff_t image_ = 0;
  std::ptrdiff_t row_ = 0;
  std::ptrdiff_t column_ = 0;
  std::ptrdiff_t tap_row_ = 0;
  std::ptrdiff_t tap_column_ = 0;
};

inline isa::Source second_result_layout(const isa::Vector& vector) {
  return vector.function == isa::Function::kGradientSums ? isa::Source::kWindow
                                                         : isa::Source::kPixel;
}

/// All that a vector instruction reads and writes.
struct VectorViews {
  /// For each that is in a buffer.
  struct Rows {
    Placement a;
    Placement b;
    Placement c;
    Placement target;
    Placement winners;
  };

  VectorViews(const isa::Vector& vector, const Rows& rows, int lanes, float learning_rate)
      : a(vector.a, rows.a, vector, lanes, learning_rate),
        b(vector.b, rows.b, vector, lanes, learning_rate),
        c(vector.c, rows.c, vector, lanes, learning_rate),
        target({isa::Source::kPixel, {}}, rows.target, vector, lanes, learning_rate),
        winner({second_result_layout(vector), {}}, rows.winners, vector, lanes, learning_rate) {}

  OperandView a;
  OperandView b;
  OperandView c;
  OperandView target;
  /// The second result: kMaximum's numbers, or kGradientSums' g. The values that it replaces may be
  /// read from elsewhere.
  OperandView winner;
};

}  // namespace eftrain::device
