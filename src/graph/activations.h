#pragma once

#include <string_view>

#include "graph/network.h"

namespace eftrain::graph {

/// An activation in terms of a function that levels out on both sides, and so fits in a table.
struct ActivationForm {
  enum class Use {
    /// bounded(x)
    kPlain,
    /// x * bounded(x)
    kGate,
    /// gain * max(x, 0) + bounded(x)
    kRampPlus,
  };

  std::string_view name;
  Use use = Use::kPlain;
  /// Powers of two: how far from zero `bounded`, and the activation's slope, become level. Either
  /// may have a corner or a jump only at 0, or at a multiple of a sixteenth of its reach.
  float reach = 0;
  float slope_reach = 0;
  double (*bounded)(const Activation&, double) = nullptr;
  double (*bounded_slope)(const Activation&, double) = nullptr;
};

const ActivationForm& form_of(const Activation& activation);

double value_at(const Activation& activation, double x);
double slope_at(const Activation& activation, double x);

}  // namespace eftrain::graph
