#pragma once

#include <optional>

#include "eftrain/options.h"
#include "support/stopwatch.h"
#include "train/checkpoint/checkpoint_file.h"
#include "train/loop/schedule.h"
#include "train/session/learner.h"

namespace eftrain::train {

/// Looks after one run's checkpoint file.
class CheckpointKeeper {
 public:
  /// `learner` must outlive the keeper.
  CheckpointKeeper(CheckpointOptions options, RunIdentity identity, Learner& learner,
                   RunLength length);

  /// The checkpoint to go on from, if any. Throws InputError for a file that is damaged, of another
  /// run, or not to be overwritten. `start` has the sizes of the weights.
  std::optional<Checkpoint> open(const Snapshot& start);

  /// After a step.
  void save_if_due(const RunHistory& history);
  /// Unless the file has these steps already.
  void save(const RunHistory& history);

 private:
  void check_replaceable(const std::string& bytes) const;

  CheckpointOptions options_;
  RunIdentity identity_;
  Learner& learner_;
  RunLength length_;
  std::int64_t saved_steps_ = 0;
  Stopwatch clock_;
  double due_seconds_ = 0;
};

}  // namespace eftrain::train
