#pragma once

// The vector unit's curve: a function of one value, from a table that the program loads.
//
// The table spans a `reach` on each side of zero. A side has four bands, which end at 1/8, 1/4, 1/2
// and all of the reach, and each band has 16 pieces of one width. A piece is a cubic in t, which
// runs from 0 to 1 across it, away from zero. Beyond the reach the curve is level.

#include <array>
#include <cstdint>

#include "isa/instruction.h"

namespace eftrain::isa {

inline constexpr int kCurveBandBits = 2;
inline constexpr int kCurvePieceBits = 4;
/// Of t. With a piece's number, they take the place of a float's fraction.
inline constexpr int kCurvePlaceBits = 23 - kCurvePieceBits;
/// The two inner products of Horner's rule leave out so many low bits of t.
inline constexpr int kCurveFineBits = 2;
/// The pieces of zero and the negative side come first.
inline constexpr int kCurveSidePieces = 1 << (kCurveBandBits + kCurvePieceBits);
inline constexpr int kCurvePieces = 2 * kCurveSidePieces;

/// Coefficients are two's complement numbers with this many bits after the point.
inline constexpr int kCurveFractionBits = 26;
/// All their bits, from the constant term up. Horner's partial sums have as many as the second.
inline constexpr std::array kCurveCoefficientBits{28, 25, 22, 19};

/// In memory a piece is a row. Its first four words have the coefficients in their low bits.
using CurvePiece = std::array<std::int32_t, kCurveCoefficientBits.size()>;

/// The only walk that loads a curve.
inline constexpr Walk kCurveWalk{.rows = {},
                                 .columns = {.count = kCurvePieces, .limit = kCurvePieces}};

/// The two's complement number in the low bits of a word.
constexpr std::int32_t low_bits_signed(std::int64_t word, int bits) {
  return static_cast<std::int32_t>(word << (64 - bits) >> (64 - bits));
}

}  // namespace eftrain::isa
