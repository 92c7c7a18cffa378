#pragma once

#include <vector>

#include "eftrain/weights.h"
#include "graph/model.h"

namespace eftrain::train {

/// Gives the model those of its weights that are named. Throws InputError, having changed nothing.
void replace_weights(graph::Model& model, const std::vector<Weight>& weights);

}  // namespace eftrain::train
