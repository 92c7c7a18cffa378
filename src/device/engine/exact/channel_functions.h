#pragma once

// The vector functions that have per-channel values. Each returns whether every value was finite.

#include "device/engine/operand_view.h"

namespace eftrain::device::exact {

bool run_mix(const isa::Vector& vector, const VectorViews& views, int lanes);

/// kMoments and kGradientSums.
bool run_two_sums(const isa::Vector& vector, const VectorViews& views, int lanes);

}  // namespace eftrain::device::exact
