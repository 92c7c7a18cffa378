#pragma once

#include <array>
#include <cstring>

#include "isa/curve.h"

namespace eftrain::device {

using CurveTable = std::array<isa::CurvePiece, isa::kCurvePieces>;

/// What isa::Function::kLoadCurve takes from its rows.
inline CurveTable read_curve(const float* rows, int lanes) {
  CurveTable table;
  for (isa::CurvePiece& piece : table) {
    std::memcpy(piece.data(), rows, sizeof(piece));
    for (std::size_t power = 0; power < piece.size(); ++power) {
      piece[power] = isa::low_bits_signed(piece[power], isa::kCurveCoefficientBits[power]);
    }
    rows += lanes;
  }
  return table;
}

}  // namespace eftrain::device
