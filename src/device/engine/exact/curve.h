#pragma once

#include "device/engine/curve_table.h"
#include "device/engine/exact/arithmetic.h"

namespace eftrain::device::exact {

/// The curve that isa/curve.h describes, bit for bit.
inline Word curve_at(const CurveTable& table, Word x, Word reach) {
  constexpr int kBands = 1 << isa::kCurveBandBits;
  constexpr int kFraction = (1 << 23) - 1;
  const Unpacked number = unpack(x);
  const int octaves_below = unpack(reach).exponent - number.exponent;
  // In the outer bands, which are octaves, the place is the float's own fraction.
  const int shift = std::clamp(octaves_below - (kBands - 1), 0, 31);
  const int band = std::clamp(kBands - octaves_below, 0, kBands - 1);
  const int in_band =
      octaves_below <= 0 ? kFraction : std::abs(number.significand) >> shift & kFraction;
  const isa::CurvePiece& piece =
      table[(is_positive(x) ? isa::kCurveSidePieces : 0) + (band << isa::kCurvePieceBits) +
            (in_band >> isa::kCurvePlaceBits)];

  const std::int64_t place = in_band & ((1 << isa::kCurvePlaceBits) - 1);
  std::int64_t sum = piece[3];
  for (const int power : {2, 1}) {
    const std::int64_t product =
        sum * (place >> isa::kCurveFineBits) >> (isa::kCurvePlaceBits - isa::kCurveFineBits);
    sum = isa::low_bits_signed(piece[power] + product, isa::kCurveCoefficientBits[1]);
  }
  return round(piece[0] + (sum * place >> isa::kCurvePlaceBits), 150 - isa::kCurveFractionBits);
}

}  // namespace eftrain::device::exact
