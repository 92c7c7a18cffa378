#pragma once

#include "graph/geometry.h"
#include "graph/network.h"

namespace eftrain::graph {

/// The shape that `layer` writes, given its inputs and parameters in `network`. Throws InputError,
/// with the cause alone, if the layer breaks a rule of network.h.
Shape infer_output(const Network& network, const Layer& layer, Rounding rounding);

/// Throws InputError unless `parameter` has one value a channel.
void check_per_channel(const Parameter& parameter, int channels);

}  // namespace eftrain::graph
