#pragma once

#include "data/dataset.h"
#include "eftrain/progress.h"
#include "eftrain/results.h"
#include "train/session/learner.h"
#include "train/task/objective.h"

/// Passes over a data set that change nothing. Both throw DivergenceError, naming the batch, if
/// a value in the model is not finite.
namespace eftrain::train {

Score evaluate(Learner& learner, const Objective& objective, const data::Dataset& dataset,
               int batch, const ProgressCallback& progress);

/// Leaves Prediction::output_dims to the caller: the network does not know them.
Prediction predict(Learner& learner, const Objective& objective, const data::Dataset& dataset,
                   int batch, const ProgressCallback& progress);

}  // namespace eftrain::train
