#pragma once

#include "graph/import/scope.h"

namespace eftrain::graph {

/// Appends settled features to the power of `exponent`. Unless that is 1, 2, 3 or 4, it refuses
/// values that the layers before them do not keep above zero.
Features raised(Scope& scope, const Node& node, const Features& base, double exponent);

}  // namespace eftrain::graph
