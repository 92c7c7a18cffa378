#pragma once

#include <functional>

#include "compiler/program/emitter.h"
#include "compiler/program/layout.h"

namespace eftrain::compiler {

/// A function as the vector unit's curve: it is `gain` times what the table gives.
struct FittedCurve {
  Table table;
  /// A power of two. It is 1 unless the function is too large or too steep for the table's numbers.
  float gain = 1;
};

/// Each piece meets the function at its ends, from the inside, and at two points between them.
FittedCurve fit_curve(const std::function<double(double)>& function, float reach, int lanes);

/// From a fitted table. It takes the input buffer's next slot.
void load_curve(Emitter& emitter, const Tensor& table);

/// c + a * curve(b)
inline Formula through_curve(Value a, Value b, Value c, float reach) {
  return {a, b, c, isa::Function::kCurve, reach};
}

}  // namespace eftrain::compiler
