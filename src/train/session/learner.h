#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "data/batches.h"
#include "eftrain/options.h"
#include "eftrain/results.h"
#include "train/session/loss.h"
#include "train/session/session.h"

namespace eftrain::train {

/// Consecutive samples of a batch.
struct BatchPart {
  int first = 0;
  int count = 0;
  /// Unless they are all of it: the whole batch's Score::weight.
  std::optional<double> batch_weight = {};
};

/// Scores some samples' logits. Unless `gradients` is empty, it receives their gradients of the
/// whole batch's mean loss. The score's weight must not depend on the logits.
using LossFunction = std::function<Score(const BatchPart& part, std::span<const float> logits,
                                         std::span<float> gradients)>;

/// A session with the host's share of each step: the loss between the two submissions, and the
/// watch for divergence or a device failure, after which it refuses all use of the weights.
class Learner {
 public:
  /// `network` must outlive the learner.
  Learner(const graph::Network& network, const TrainerOptions& options,
          Purpose purpose = Purpose::kResults);

  /// Throw InputError unless a batch of this size can run.
  void prepare_training(int batch) { session_.prepare_training(batch); }
  void prepare_inference(int batch) { session_.prepare_inference(batch); }

  /// One update. The score is from before it.
  Score step(std::span<const float> images, const LossFunction& loss, float learning_rate,
             std::span<const float> packed = {});

  /// As in Session.
  void pack_ahead(std::span<const float> images, std::vector<float>& packed) const {
    session_.pack_ahead(images, packed);
  }
  /// For a stream of batches, whose reader then packs them too.
  [[nodiscard]] std::function<void(data::Batch&)> batch_packer() const {
    return [this](data::Batch& batch) { pack_ahead(batch.images, batch.packed); };
  }

  /// Logits, valid until the next call.
  std::span<const float> infer(std::span<const float> images, std::span<const float> packed = {});

  void download(std::vector<graph::Parameter>& parameters);
  /// After the network's parameters have been given new values.
  void upload() { session_.upload_parameters(); }

  /// Some batch size must have been prepared.
  Snapshot snapshot();
  /// After a step. It lacks the optimiser's state, so only `recover` takes it.
  Snapshot snapshot_values();
  /// Skips ahead to a snapshot that was taken `steps` later.
  void restore(const Snapshot& snapshot, std::int64_t steps);
  /// Goes back to a snapshot from before a failure, and forgets the failure. If it has only
  /// values, the optimiser starts anew.
  void recover(const Snapshot& snapshot);

  /// Throws DivergenceError, now and from every later use, blaming the latest step.
  [[noreturn]] void diverge(std::string_view symptom);
  void check_sound() const;
  [[nodiscard]] bool is_sound() const { return !failure_; }
  [[nodiscard]] bool has_stepped() const { return steps_ > 0; }
  /// Of the latest step, even if it failed. It is NaN if the step did not get so far.
  [[nodiscard]] double latest_loss() const { return latest_loss_; }

  [[nodiscard]] const graph::Network& network() const { return network_; }
  [[nodiscard]] const compiler::Options& options() const { return session_.options(); }
  [[nodiscard]] const UpdateOptions& update() const { return update_; }
  [[nodiscard]] DeviceInfo device() const { return session_.info(); }
  /// Of the steps since the last call.
  Usage take_usage() { return session_.take_usage(); }

 private:
  [[nodiscard]] double batch_weight(const LossFunction& loss, int batch, int at_once) const;
  void check_finite(const std::string& name, std::span<const float> values);

  const graph::Network& network_;
  std::uint64_t seed_;
  UpdateOptions update_;
  Session session_;
  std::vector<float> logit_gradients_;
  std::int64_t steps_ = 0;
  float learning_rate_ = 0;
  double latest_loss_ = 0;
  std::exception_ptr failure_;
};

}  // namespace eftrain::train
