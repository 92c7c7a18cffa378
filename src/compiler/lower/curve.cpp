#include "compiler/lower/curve.h"

#include <bit>
#include <cmath>
#include <numbers>

#include "isa/curve.h"

namespace eftrain::compiler {
namespace {

using Cubic = std::array<double, isa::kCurveCoefficientBits.size()>;

/// The cubic in t that meets `function(start + t * width)` at Chebyshev's points, stretched to
/// take in both ends. Its error is near the least there is, and pieces join without a step.
Cubic cubic_through(const std::function<double(double)>& function, double start, double width) {
  constexpr double kInside = 1e-12;
  constexpr double kThird = std::numbers::sqrt2 / 2;
  constexpr Cubic kPoints{kInside, 1 - kThird, kThird, 1 - kInside};
  Cubic differences;
  std::ranges::transform(kPoints, differences.begin(),
                         [&](double t) { return function(start + t * width); });
  for (std::size_t order = 1; order < kPoints.size(); ++order) {
    for (std::size_t i = kPoints.size() - 1; i >= order; --i) {
      differences[i] = (differences[i] - differences[i - 1]) / (kPoints[i] - kPoints[i - order]);
    }
  }
  // From Newton's form to powers of t.
  for (std::size_t point = kPoints.size() - 1; point-- > 0;) {
    for (std::size_t i = point; i + 1 < kPoints.size(); ++i) {
      differences[i] -= kPoints[point] * differences[i + 1];
    }
  }
  return differences;
}

std::vector<Cubic> cubics_of(const std::function<double(double)>& function, double reach) {
  constexpr int kBands = 1 << isa::kCurveBandBits;
  constexpr int kBandPieces = 1 << isa::kCurvePieceBits;
  std::vector<Cubic> cubics;
  for (const double side : {-reach, reach}) {
    double start = 0;
    for (int band = 0; band < kBands; ++band) {
      const double width = (std::ldexp(side, band + 1 - kBands) - start) / kBandPieces;
      for (int piece = 0; piece < kBandPieces; ++piece) {
        cubics.push_back(cubic_through(function, start, width));
        start += width;
      }
    }
  }
  return cubics;
}

/// Whether its coefficients, and Horner's partial sums, fit their bits.
bool fits_table(const Cubic& cubic, double gain) {
  double partial_sum = 0;
  for (std::size_t power = cubic.size(); power-- > 0;) {
    partial_sum += std::abs(cubic[power]) / gain;
    const int whole_bits = isa::kCurveCoefficientBits[power] - 1 - isa::kCurveFractionBits;
    if (partial_sum > std::ldexp(0.999, whole_bits)) return false;
  }
  return true;
}

}  // namespace

FittedCurve fit_curve(const std::function<double(double)>& function, float reach, int lanes) {
  const std::vector<Cubic> cubics = cubics_of(function, reach);
  FittedCurve curve{{Tensor::dense({}, 1, 1, 1, isa::kCurvePieces), {}}};
  for (const Cubic& cubic : cubics) {
    while (!fits_table(cubic, curve.gain)) curve.gain *= 2;
  }
  for (const Cubic& cubic : cubics) {
    for (std::size_t power = 0; power < cubic.size(); ++power) {
      const auto fixed = static_cast<std::uint32_t>(
          std::lround(std::ldexp(cubic[power] / curve.gain, isa::kCurveFractionBits)));
      curve.table.values.push_back(
          std::bit_cast<float>(fixed & ((1U << isa::kCurveCoefficientBits[power]) - 1)));
    }
    curve.table.values.insert(curve.table.values.end(), lanes - cubic.size(), 0.0F);
  }
  return curve;
}

void load_curve(Emitter& emitter, const Tensor& table) {
  const isa::Location pieces = emitter.load_next(isa::Buffer::kInput, table, table.extent);
  emitter.compute(isa::kCurveWalk, {}, {each(pieces), 0.0F, 0.0F, isa::Function::kLoadCurve});
}

}  // namespace eftrain::compiler
