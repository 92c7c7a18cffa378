#include "train/loop/fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "data/batches.h"
#include "eftrain/error.h"
#include "support/stopwatch.h"
#include "support/text.h"
#include "train/checkpoint/checkpoint_keeper.h"
#include "train/checkpoint/data_identity.h"
#include "train/checkpoint/run_identity.h"
#include "train/loop/inference.h"
#include "train/loop/schedule.h"
#include "train/loop/sound_point.h"
#include "train/loop/summary.h"
#include "train/loop/warnings.h"

namespace eftrain::train {
namespace {

class TrainingRun {
 public:
  TrainingRun(Learner& learner, const RunData& data, RunSummary summary, const FitOptions& options,
              const ProgressCallback& report)
      : learner_(learner),
        data_(data),
        objective_(data.choice.objective),
        training_(data.training),
        validation_(data.validation),
        options_(options),
        report_(report),
        sound_points_(objective_.guessing_loss) {
    result_.summary = std::move(summary);
  }

  FitResult run(Carryover& carryover) && {
    Shuffling& shuffling = carryover.shuffling;
    start(shuffling);
    try {
      shuffling.epoch += history_.epochs.size();
      while (std::ssize(history_.epochs) < length_.epochs) {
        progress_.epoch = std::ssize(history_.epochs) + 1;
        train_epoch(shuffling.seed, shuffling.epoch++);
        finish_epoch();
      }
    } catch (const DivergenceError& error) {
      if (learner_.is_sound()) save_and_rethrow(carryover);
      const std::string message =
          keeper_ ? rewind_checkpoint(*keeper_, error.what()) : error.what();
      carryover.fallback = take_fallback();
      throw DivergenceError(message);
    } catch (...) {
      save_and_rethrow(carryover);
    }
    return finish();
  }

 private:
  [[nodiscard]] int batch_size() const { return length_.batch_sizes.front(); }
  [[nodiscard]] const data::Dataset& samples() const { return filled_ ? *filled_ : training_; }

  void start(const Shuffling& shuffling) {
    learner_.check_sound();
    if (options_.checkpoint) {
      const RunIdentity* const stored =
          keeper_.emplace(*options_.checkpoint, learner_).stored_identity();
      if (stored != nullptr && options_.checkpoint->resume) fill_gaps(*stored);
    }
    length_ = run_length(samples().size(), options_);
    progress_ = {.steps = length_.steps, .epochs = length_.epochs};
    for (const int size : length_.batch_sizes) learner_.prepare_training(size);
    std::optional<Checkpoint> checkpoint = open_checkpoint(shuffling);
    if (validation_ != nullptr) result_.validation_before = validate().mean();
    result_.summary.settings = run_settings(learner_, options_, length_, shuffling.seed);
    if (checkpoint) note_resumption(*checkpoint);
    if (options_.on_start) options_.on_start(result_.summary);

    if (checkpoint) {
      history_ = std::move(checkpoint->history);
      learner_.restore(checkpoint->weights, history_.steps());
      progress_.step = result_.resumed_steps = history_.steps();
      sound_points_.start_at(history_, std::move(checkpoint->weights));
    } else if (learner_.has_stepped()) {
      // The work of earlier calls is in no file.
      sound_points_.start_at(history_, learner_.snapshot_values());
    }
    learner_.take_usage();
  }

  void fill_gaps(const RunIdentity& stored) {
    filled_ = with_stand_ins(training_, stored);
    if (!filled_) return;
    result_.summary.warnings.push_back(fmt::format(
        "the training data have lost {} since the checkpoint was written. A neighbour stands in "
        "for each, so that the run keeps its order and its length.",
        counted(static_cast<std::int64_t>(filled_->size() - training_.size()), "picture")));
  }

  std::optional<Checkpoint> open_checkpoint(const Shuffling& shuffling) {
    if (!keeper_) return std::nullopt;
    const Snapshot weights = learner_.snapshot();
    RunIdentity identity = identify_run(learner_, weights, data_, options_, length_, shuffling);
    if (filled_) adopt_data_identity(identity, *keeper_->stored_identity());
    return keeper_->begin(std::move(identity), length_, weights);
  }

  void note_resumption(const Checkpoint& checkpoint) {
    result_.summary.settings.push_back(
        {"Resumed",
         fmt::format("after step {}{}", checkpoint.history.steps(),
                     checkpoint.diverged ? ", the last sound one of a run that diverged" : "")});
  }

  void train_epoch(std::uint64_t seed, std::uint64_t epoch) {
    const Stopwatch stopwatch;
    const double seconds_before = history_.seconds;
    const std::int64_t first_batch =
        history_.steps() - (progress_.epoch - 1) * length_.steps_an_epoch;
    data::BatchStream stream(samples(),
                             {batch_size(), options_.shuffle, seed, epoch,
                              static_cast<std::size_t>(first_batch), learner_.batch_packer()});
    while (history_.steps() < length_.steps) {
      const data::Batch* batch = stream.next();
      if (batch == nullptr) break;
      weights_are_whole_ = false;
      const Score score = step(*batch);
      history_.open_epoch += score;
      history_.images += batch->size();
      history_.step_losses.push_back(score.mean_loss());
      history_.seconds = seconds_before + stopwatch.seconds();
      // A snapshot checks the weights, which after the last step nothing else would.
      if (SoundPoints::is_due(history_.steps(), length_) || history_.steps() == length_.steps) {
        sound_points_.propose(history_, keeper_ ? learner_.snapshot() : learner_.snapshot_values());
      }
      weights_are_whole_ = true;
      try {
        if (keeper_) keeper_->save_if_due(history_);
      } catch (...) {
        // The step is made all the same, and a caller who saves the weights should know of it.
        report_step();
        throw;
      }
      report_step();
    }
  }

  void report_step() {
    progress_.step = history_.steps();
    progress_.running = history_.open_epoch.mean();
    progress_.images_per_second = history_.images / history_.seconds;
    progress_.seconds_left = seconds_left(history_.seconds, progress_.step, length_.steps) +
                             seconds_a_validation_ * validations_left();
    if (report_) report_(progress_);
  }

  Score step(const data::Batch& batch) {
    try {
      Score score = train_on(learner_, objective_, batch,
                             learning_rate_at(options_, history_.steps(), length_));
      sound_points_.judge(learner_.latest_loss(), history_);
      return score;
    } catch (...) {
      sound_points_.judge(learner_.latest_loss(), history_);
      throw;
    }
  }

  [[nodiscard]] double validations_left() const {
    return options_.epochs ? static_cast<double>(length_.epochs - progress_.epoch + 1) : 1;
  }

  void finish_epoch() {
    EpochResult epoch{.training = history_.open_epoch.mean()};
    const bool last = progress_.epoch == length_.epochs;
    std::optional<Score> validated;
    // A run measured in steps may pass over a small set thousands of times.
    if (validation_ != nullptr && (options_.epochs || last)) {
      validated = validate_trained();
      epoch.validation = validated->mean();
    }
    const Score trained = std::exchange(history_.open_epoch, {});
    history_.epochs.push_back(epoch);
    if (last && has_classes(objective_.task)) {
      for (const auto& [cell, samples] : (validated ? *validated : trained).confusion) {
        result_.confusion.push_back({cell.first, cell.second, samples});
      }
    }
    Progress progress = progress_;
    if (validated)
      progress.seconds_left = std::max(0.0, progress.seconds_left - seconds_a_validation_);
    progress.finished_epoch = epoch;
    if (report_) report_(progress);
  }

  Score validate() {
    const Stopwatch stopwatch;
    Score score = evaluate(learner_, objective_.unweighted(), *validation_, batch_size(), report_);
    seconds_a_validation_ = stopwatch.seconds();
    history_.validation_seconds += seconds_a_validation_;
    return score;
  }

  Score validate_trained() {
    try {
      return validate();
    } catch (const DivergenceError& error) {
      learner_.diverge(error.what());
    }
  }

  FitResult finish() {
    result_.step_losses = std::move(history_.step_losses);
    result_.epochs = std::move(history_.epochs);
    result_.validation = result_.epochs.back().validation;
    result_.seconds = history_.seconds;
    result_.total_seconds = history_.seconds + history_.validation_seconds;
    result_.steps_an_epoch = length_.steps_an_epoch;
    result_.cycles = learner_.take_usage().cycles();
    result_.images_per_second = result_.cycles && learner_.device().is_simulated()
                                    ? result_.cycles->images_per_second
                                    : history_.images / history_.seconds;
    result_.warnings = result_.summary.warnings;
    add_warnings(result_.warnings, outcome_warnings(result_, objective_.guessing_loss));
    return std::move(result_);
  }

  [[noreturn]] void save_and_rethrow(Carryover& carryover) {
    if (!learner_.is_sound()) {
      carryover.fallback = take_fallback();
    } else if (keeper_ && weights_are_whole_) {
      keeper_->save(history_);
    }
    throw;
  }

  /// Takes the checkpoint back to the last sound point. Gives `message` with advice to suit.
  std::string rewind_checkpoint(CheckpointKeeper& keeper, const std::string& message) {
    const std::optional<SoundPoint>& point = sound_points_.last();
    if (!point || point->steps == 0) {
      keeper.discard();
      return message;
    }
    try {
      keeper.go_back(point->history_from(history_), point->weights);
    } catch (const std::exception& error) {
      // The divergence is the news, and the weights may yet be saved elsewhere.
      return fmt::format("{}\n       {}", message, error.what());
    }
    // Its last line also suggests scaling the input, which would make this another run.
    return fmt::format(
        "{}\n       The checkpoint has gone back to step {}. To go on from there, give --resume "
        "and a lower --lr than {}.",
        message.substr(0, message.rfind('\n')), point->steps, options_.learning_rate);
  }

  std::optional<Fallback> take_fallback() {
    std::optional<SoundPoint>& point = sound_points_.last();
    if (!point) return std::nullopt;
    return Fallback{{point->steps / length_.steps_an_epoch, point->steps},
                    std::move(point->weights)};
  }

  Learner& learner_;
  const RunData& data_;
  const Objective& objective_;
  const data::Dataset& training_;
  /// In place of `training_`, if that has lost pictures since the checkpoint.
  std::unique_ptr<data::Dataset> filled_;
  const data::Dataset* validation_;
  const FitOptions& options_;
  const ProgressCallback& report_;
  RunLength length_;
  Progress progress_;
  RunHistory history_;
  FitResult result_;
  std::optional<CheckpointKeeper> keeper_;
  SoundPoints sound_points_;
  double seconds_a_validation_ = 0;
  /// False inside a step, when a failure leaves the weights half updated.
  bool weights_are_whole_ = true;
};

}  // namespace

Score train_on(Learner& learner, const Objective& objective, const data::Batch& batch,
               float learning_rate) {
  const auto loss = [&](const BatchPart& part, std::span<const float> logits,
                        std::span<float> gradients) {
    if (!part.batch_weight) return objective.score(batch, logits, gradients);
    return objective.score(batch.part(part.first, part.count), logits, gradients,
                           part.batch_weight);
  };
  return learner.step(batch.images, loss, learning_rate, batch.packed);
}

FitResult fit(Learner& learner, const RunData& data, RunSummary summary, const FitOptions& options,
              Carryover& carryover, const ProgressCallback& progress) {
  return TrainingRun(learner, data, std::move(summary), options, progress).run(carryover);
}

}  // namespace eftrain::train
