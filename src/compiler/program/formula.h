#pragma once

#include <limits>
#include <optional>

#include "compiler/tensors/box.h"
#include "isa/instruction.h"

namespace eftrain::compiler {

/// A vector operand, with its number if it is a constant.
struct Value {
  Value(float constant)  // NOLINT(google-explicit-constructor): formulas read as arithmetic
      : operand{constant == 0   ? isa::Source::kZero
                : constant == 1 ? isa::Source::kOne
                                : isa::Source::kImmediate,
                {}},
        number(constant) {}
  Value(isa::Source source, isa::Location location) : operand{source, location} {}

  isa::Operand operand;
  float number = 0;
};

inline Value each(isa::Location tile) { return {isa::Source::kPixel, tile}; }
inline Value per_channel(isa::Location rows) { return {isa::Source::kChannel, rows}; }
inline Value window(isa::Location tile) { return {isa::Source::kWindow, tile}; }
inline Value learning_rate() { return {isa::Source::kLearningRate, {}}; }

/// c + the sum over taps of a * function(b). At most one number in it may be neither 0 nor 1.
struct Formula {
  Value a;
  Value b = 1.0F;
  Value c = 0.0F;
  isa::Function function = isa::Function::kProduct;
  /// The ceiling or slope of the function or the clamp.
  std::optional<float> parameter = std::nullopt;
  bool clamp = false;
  isa::TapNumbers tap_numbers = {};

  [[nodiscard]] bool adds_nothing() const { return c.operand.source == isa::Source::kZero; }
  [[nodiscard]] bool has_immediate() const;
  /// Whether the result already stands at a's location.
  [[nodiscard]] bool is_copy() const;

  [[nodiscard]] isa::Vector instruction(const isa::Walk& walk, isa::Location target) const;
};

/// c - a * b
inline Formula subtract(Value c, Value a, Value b = 1.0F) {
  return {a, b, c, isa::Function::kNegated};
}

/// first * k[0] + second * k[1] + k[2], where the three follow each other, a row a block.
inline Formula mix(Value first, Value second, isa::Location coefficients) {
  return {first, per_channel(coefficients), second, isa::Function::kMix};
}

inline constexpr float kNoCeiling = std::numeric_limits<float>::infinity();

/// Held between 0 and the ceiling, for a formula without an immediate.
inline Formula clamped(Formula formula, std::optional<float> ceiling) {
  formula.clamp = true;
  formula.parameter = ceiling.value_or(kNoCeiling);
  return formula;
}

inline Formula rectified(const Formula& formula) { return clamped(formula, std::nullopt); }

/// Each row of a dense tile.
isa::Walk map_walk(const Box& box);

/// Each of `count` consecutive rows.
isa::Walk map_walk(int count);

/// A dense tile as one window a block, with results in consecutive rows.
isa::Walk reduce_walk(const Box& box);

}  // namespace eftrain::compiler
