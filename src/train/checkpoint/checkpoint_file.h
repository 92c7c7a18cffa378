#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "eftrain/results.h"
#include "train/session/loss.h"
#include "train/session/session.h"

namespace eftrain::train {

/// What makes two runs the same run, apart from their length and their device.
struct RunIdentity {
  /// Each by its name in messages.
  std::map<std::string, std::string> settings;
  /// Of a few samples. Decoders differ a little between machines, so these are not hashed.
  std::vector<double> sample_means;
};

/// What a run has done so far.
struct RunHistory {
  std::vector<double> step_losses;
  std::vector<EpochResult> epochs;
  /// The epoch after those.
  Score open_epoch;
  double seconds = 0;
  double images = 0;

  [[nodiscard]] std::int64_t steps() const { return std::ssize(step_losses); }
};

struct Checkpoint {
  RunIdentity identity;
  RunHistory history;
  /// The run had made all its steps.
  bool finished = false;
  Snapshot weights;
};

/// docs/checkpoints.md has the format.
std::string encode_checkpoint(const Checkpoint& checkpoint);

/// Whether the bytes start as a checkpoint does, whole or not.
bool looks_like_checkpoint(std::string_view bytes);

/// Throws InputError, which calls the file `name`.
Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name);

}  // namespace eftrain::train
