#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/network.h"

namespace eftrain::train {

/// One flag a layer: set before the last `train_last` convolution or FC layers, and where a glob
/// matches the layer's name or that of one of its parameters.
/// Throws InputError if a glob matches no layer with parameters, or nothing is left to train.
std::vector<bool> frozen_layers(const graph::Network& network, std::optional<int> train_last,
                                const std::vector<std::string>& globs);

}  // namespace eftrain::train
