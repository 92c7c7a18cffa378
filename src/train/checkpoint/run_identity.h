#pragma once

#include <optional>
#include <string>

#include "data/dataset.h"
#include "train/checkpoint/checkpoint_file.h"
#include "train/loop/fit.h"
#include "train/loop/schedule.h"

namespace eftrain::train {

/// Of a run that starts from `start`. Checkpoints hold it, so its words cannot change.
RunIdentity identify_run(const Learner& learner, const Snapshot& start,
                         const data::Dataset& training, const FitOptions& options,
                         const RunLength& length, const Shuffling& shuffling);

/// The first way in which the run `now` is not the run `then`, in words.
std::optional<std::string> find_difference(const RunIdentity& then, const RunIdentity& now);

}  // namespace eftrain::train
