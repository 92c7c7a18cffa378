#pragma once

#include <cstdint>

#include "data/dataset.h"
#include "eftrain/options.h"
#include "eftrain/progress.h"
#include "eftrain/results.h"
#include "train/session/learner.h"

namespace eftrain::train {

/// Where the next epoch's order of samples comes from. It outlasts a run, so that two runs of one
/// epoch equal one run of two.
struct Shuffling {
  std::uint64_t seed = 0;
  std::uint64_t epoch = 0;
};

/// The training loop. `validation` may be null. Whatever would stop the run later, such as a short
/// last batch that cannot run or a corrupt validation image, is found before the first step.
FitResult fit(Learner& learner, const data::Dataset& training, const data::Dataset* validation,
              const FitOptions& options, Shuffling& shuffling, const ProgressCallback& progress);

}  // namespace eftrain::train
