#pragma once

#include <array>
#include <tuple>

#include "device/engine/curve_table.h"

namespace eftrain::device::simd {

/// A curve's coefficients as floats, by power and then by piece.
using FloatCurve =
    std::array<std::array<float, isa::kCurvePieces>, std::tuple_size_v<isa::CurvePiece>>;

inline FloatCurve as_floats(const CurveTable& table) {
  FloatCurve curve;
  for (std::size_t power = 0; power < curve.size(); ++power) {
    for (std::size_t piece = 0; piece < table.size(); ++piece) {
      curve[power][piece] =
          static_cast<float>(table[piece][power]) / (1 << isa::kCurveFractionBits);
    }
  }
  return curve;
}

}  // namespace eftrain::device::simd
