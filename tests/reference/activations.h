#pragma once

#include "graph/network.h"

namespace eftrain::reference {

/// As PyTorch documents each.
double activation_value(const graph::Activation& activation, double x);
double activation_slope(const graph::Activation& activation, double x);

}  // namespace eftrain::reference
