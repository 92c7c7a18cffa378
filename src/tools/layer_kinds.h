#pragma once

#include <vector>

#include "eftrain/plan.h"
#include "graph/network.h"

namespace eftrain::tools {

/// A plan's passes summed by kind of layer, the longest first.
std::vector<KindPlan> kinds_of(const graph::Network& network, const std::vector<PassPlan>& passes);

}  // namespace eftrain::tools
