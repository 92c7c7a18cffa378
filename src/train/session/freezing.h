#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/program/options.h"
#include "eftrain/options.h"
#include "graph/operations.h"

namespace eftrain::train {

/// One flag a layer: set before the last `train_last` convolution or FC layers, and where a glob
/// matches the layer's name or that of one of its parameters.
/// Throws InputError if a glob matches no layer with parameters, or nothing is left to train.
std::vector<bool> frozen_layers(const graph::Network& network, std::optional<int> train_last,
                                const std::vector<std::string>& globs,
                                graph::TrainOnly only = graph::TrainOnly::kAll);

/// What a step trains, and how. Throws as `frozen_layers` does.
compiler::Options step_options(const graph::Network& network, const TrainerOptions& options);

/// Such as "adam, of biases only". Checkpoints hold it.
std::string describe_update(const UpdateOptions& update);

}  // namespace eftrain::train
