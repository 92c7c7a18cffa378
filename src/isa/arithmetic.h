#pragma once

// The array's fused dot product. Each streamed significand gets kDotGuardBits more bits, and is
// shifted right by how far its product's exponent lies below the largest. The products are added
// as integers, and the sum is cut by kDotDroppedBits and rounded to FP32 once.

namespace eftrain::isa {

inline constexpr int kDotGuardBits = 5;
/// A term whose shift needs more bits than this is zero.
inline constexpr int kDotShiftBits = 5;
inline constexpr int kDotDroppedBits = 20;

}  // namespace eftrain::isa
