#pragma once

#include <optional>
#include <string>

#include "data/dataset.h"
#include "train/checkpoint/checkpoint_file.h"
#include "train/loop/fit.h"
#include "train/loop/schedule.h"

namespace eftrain::train {

/// Of a run that starts from `start`. Checkpoints hold it, so its words cannot change.
RunIdentity identify_run(const Learner& learner, const Snapshot& start, const RunData& data,
                         const FitOptions& options, const RunLength& length,
                         const Shuffling& shuffling);

/// For a run whose data have been found to be those of `then`, with stand-ins.
void adopt_data_identity(RunIdentity& now, const RunIdentity& then);

/// The first way in which the run `now` is not that of the checkpoint, in words. A run that
/// diverged may have another learning rate and schedule.
std::optional<std::string> find_difference(const Checkpoint& checkpoint, const RunIdentity& now);

}  // namespace eftrain::train
