#include "device/kernels.h"

#include "device/exact/arithmetic.h"
#include "device/exact/multiply.h"
#include "device/operand_view.h"

namespace eftrain::device {
namespace exact {
namespace {

Word factor(isa::Function function, Word b, Word immediate, Word tap) {
  switch (function) {
    case isa::Function::kProduct:
      return b;
    case isa::Function::kNegated:
      return b ^ kSignBit;
    case isa::Function::kStep:
      return is_positive(b) && magnitude(b) < magnitude(immediate) ? kOne : 0;
    case isa::Function::kLeakyStep:
      return is_positive(b) ? kOne : immediate;
    case isa::Function::kWinner:
      return b == tap ? kOne : 0;
    case isa::Function::kRsqrtEstimate:
      return isa::kRsqrtMagic - (b >> 1);
    case isa::Function::kMaximum:
      break;
  }
  return kOne;
}

/// One lane of one pixel. Returns whether every value was finite.
bool run_lane(const isa::Vector& vector, const VectorViews& views, int block, int image, int row,
              int column, int lane) {
  const auto at = [&](const OperandView& view, int tap_row = 0, int tap_column = 0) {
    return view.at(view.pixel(block, image, row, column) + lane, tap_row, tap_column);
  };
  bool finite = true;
  const auto checked = [&](Word word) {
    finite = finite && is_finite(word);
    return word;
  };
  const auto immediate = std::bit_cast<Word>(vector.immediate);
  const bool maximum = vector.function == isa::Function::kMaximum;

  Word value = checked(std::bit_cast<Word>(*at(views.c)));
  Word winner = maximum ? std::bit_cast<Word>(*at(views.b)) : 0;
  const auto take_tap = [&](int tap_row, int tap_column) {
    const Word tap = vector.tap_numbers.of(tap_row, tap_column);
    const Word a = checked(std::bit_cast<Word>(*at(views.a, tap_row, tap_column)));
    const Word b = maximum ? 0 : checked(std::bit_cast<Word>(*at(views.b, tap_row, tap_column)));
    const Word term = checked(multiply(a, factor(vector.function, b, immediate, tap)));
    if (!maximum) return add(value, term);
    if (!is_greater(term, value)) return add(value, 0);
    winner = tap;
    return term;
  };
  const isa::Slide& rows = vector.walk.rows;
  const isa::Slide& columns = vector.walk.columns;
  for (int tap_row = 0; tap_row < rows.taps; ++tap_row) {
    for (int tap_column = 0; tap_column < columns.taps; ++tap_column) {
      // Padding goes through the adder too, as a zero.
      const bool inside = rows.holds(rows.position(row, tap_row)) &&
                          columns.holds(columns.position(column, tap_column));
      value = checked(inside ? take_tap(tap_row, tap_column) : add(value, 0));
    }
  }

  if (vector.clamp && (value & kSignBit) != 0) {
    value = 0;
  } else if (vector.clamp && value > magnitude(immediate)) {
    value = immediate;
  }
  *at(views.target) = std::bit_cast<float>(value);
  if (maximum) *at(views.winner) = std::bit_cast<float>(winner);
  return finite;
}

class ExactKernels final : public Kernels {
 public:
  bool multiply(const isa::Multiply& multiply, Buffers& buffers, Share share) override {
    return run_multiply(multiply, buffers, share);
  }

  bool vector(const isa::Vector& vector, Buffers& buffers, float learning_rate) override {
    const VectorViews views(vector, buffers, learning_rate);
    const isa::Walk& walk = vector.walk;
    bool finite = true;
    for (int block = 0; block < walk.blocks; ++block) {
      for (int image = 0; image < walk.images; ++image) {
        for (int row = 0; row < walk.rows.count; ++row) {
          for (int column = 0; column < walk.columns.count; ++column) {
            for (int lane = 0; lane < buffers.lanes(); ++lane) {
              finite &= run_lane(vector, views, block, image, row, column, lane);
            }
          }
        }
      }
    }
    return finite;
  }

  [[nodiscard]] std::string name() const override { return "the hardware's arithmetic"; }
};

}  // namespace
}  // namespace exact

std::unique_ptr<Kernels> make_exact_kernels(const isa::Board& /*board*/) {
  return std::make_unique<exact::ExactKernels>();
}

}  // namespace eftrain::device
