#include "train/checkpoint/checkpoint_keeper.h"

#include <algorithm>

#include "support/error.h"
#include "support/file.h"
#include "train/checkpoint/run_identity.h"

namespace eftrain::train {
namespace {

bool have_same_sizes(const std::vector<std::vector<float>>& a,
                     const std::vector<std::vector<float>>& b) {
  return std::ranges::equal(a, b,
                            [](const auto& x, const auto& y) { return x.size() == y.size(); });
}

}  // namespace

CheckpointKeeper::CheckpointKeeper(CheckpointOptions options, RunIdentity identity,
                                   Learner& learner, RunLength length)
    : options_(std::move(options)),
      identity_(std::move(identity)),
      learner_(learner),
      length_(std::move(length)) {}

std::optional<Checkpoint> CheckpointKeeper::open(const Snapshot& start) {
  check_writable(options_.path);
  if (!std::filesystem::is_regular_file(options_.path)) return std::nullopt;
  const std::string bytes = read_file(options_.path);
  if (!options_.resume) {
    check_replaceable(bytes);
    return std::nullopt;
  }

  const std::string name = options_.path.string();
  Checkpoint checkpoint = decode_checkpoint(bytes, name);
  if (const auto difference = find_difference(checkpoint.identity, identity_)) {
    reject(
        "{}: the checkpoint is of another run: {}.\n       Resume with the same model, data and "
        "flags, or name another checkpoint.",
        name, *difference);
  }
  const RunHistory& history = checkpoint.history;
  const std::int64_t in_epoch =
      history.steps() - std::ssize(history.epochs) * length_.steps_an_epoch;
  if (!have_same_sizes(checkpoint.weights.values, start.values) ||
      !have_same_sizes(checkpoint.weights.velocities, start.velocities) || in_epoch < 0 ||
      in_epoch > length_.steps_an_epoch) {
    reject("{}: the checkpoint is damaged: its sizes are not this run's", name);
  }
  if (history.steps() > length_.steps) {
    reject("{}: the checkpoint has made {} steps, more than this run's {}", name, history.steps(),
           length_.steps);
  }
  saved_steps_ = history.steps();
  return checkpoint;
}

void CheckpointKeeper::check_replaceable(const std::string& bytes) const {
  const std::string name = options_.path.string();
  if (!looks_like_checkpoint(bytes))
    reject("{}: it is not a checkpoint, so it is not replaced by one", name);
  Checkpoint found;
  try {
    found = decode_checkpoint(bytes, name);
  } catch (const InputError&) {
    return;
  }
  if (!found.finished && !find_difference(found.identity, identity_)) {
    reject(
        "{}: it holds this run, cut short at step {}. Add --resume to go on, or remove it to start "
        "again.",
        name, found.history.steps());
  }
}

void CheckpointKeeper::save_if_due(const RunHistory& history) {
  const bool due = options_.every_steps ? history.steps() % *options_.every_steps == 0
                                        : clock_.seconds() >= due_seconds_;
  if (due || history.steps() == length_.steps) save(history);
}

void CheckpointKeeper::save(const RunHistory& history) {
  if (history.steps() == saved_steps_) return;
  const double began = clock_.seconds();
  write_file(options_.path, encode_checkpoint({identity_, history, history.steps() == length_.steps,
                                               learner_.snapshot()}));
  saved_steps_ = history.steps();

  // A young run loses at most half its work, and writing takes at most a twentieth of the time.
  constexpr double kLongestSeconds = 60;
  constexpr double kWorkAWrite = 20;
  const double now = clock_.seconds();
  due_seconds_ = now + std::max(std::min(now, kLongestSeconds), kWorkAWrite * (now - began));
}

}  // namespace eftrain::train
