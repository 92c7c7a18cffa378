#pragma once

#include <memory>

#include "data/dataset.h"
#include "eftrain/data.h"
#include "eftrain/options.h"
#include "graph/network.h"

namespace eftrain::train {

/// Decides which split is read, and whether labels are.
enum class Use { kTraining, kEvaluation, kPrediction };

/// `source` as the network's input. Throws InputError.
std::unique_ptr<data::Dataset> open_source(const Data& source, Use use,
                                           const graph::Network& network,
                                           const InputOptions& input);

/// Takes over from the training set what the model should keep.
void adopt(InputOptions& input, const data::Dataset& training);

}  // namespace eftrain::train
