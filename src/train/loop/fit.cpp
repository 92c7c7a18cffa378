#include "train/loop/fit.h"

#include <utility>

#include "data/batches.h"
#include "eftrain/error.h"
#include "support/stopwatch.h"
#include "train/checkpoint/checkpoint_keeper.h"
#include "train/checkpoint/run_identity.h"
#include "train/loop/inference.h"
#include "train/loop/schedule.h"

namespace eftrain::train {
namespace {

class TrainingRun {
 public:
  TrainingRun(Learner& learner, const data::Dataset& training, const data::Dataset* validation,
              const FitOptions& options, const ProgressCallback& report)
      : learner_(learner),
        training_(training),
        validation_(validation),
        options_(options),
        report_(report),
        length_(run_length(training.size(), options)),
        progress_{.steps = length_.steps, .epochs = length_.epochs} {}

  FitResult run(Shuffling& shuffling) && {
    start(shuffling);
    try {
      shuffling.epoch += history_.epochs.size();
      while (std::ssize(history_.epochs) < length_.epochs) {
        progress_.epoch = std::ssize(history_.epochs) + 1;
        train_epoch(shuffling.seed, shuffling.epoch++);
        finish_epoch();
      }
    } catch (...) {
      if (keeper_ && weights_are_sound_) keeper_->save(history_);
      throw;
    }
    result_.step_losses = std::move(history_.step_losses);
    result_.epochs = std::move(history_.epochs);
    result_.validation = result_.epochs.back().validation;
    result_.seconds = history_.seconds;
    result_.steps_an_epoch = length_.steps_an_epoch;
    result_.cycles = learner_.take_usage().cycles();
    result_.images_per_second = result_.cycles && learner_.device().is_simulated()
                                    ? result_.cycles->images_per_second
                                    : history_.images / history_.seconds;
    return std::move(result_);
  }

 private:
  [[nodiscard]] int batch_size() const { return length_.batch_sizes.front(); }

  void start(const Shuffling& shuffling) {
    for (const int size : length_.batch_sizes) learner_.prepare_training(size);
    std::optional<Checkpoint> checkpoint;
    if (options_.checkpoint) {
      const Snapshot weights = learner_.snapshot();
      keeper_.emplace(*options_.checkpoint,
                      identify_run(learner_, weights, training_, options_, length_, shuffling),
                      learner_, length_);
      checkpoint = keeper_->open(weights);
    }
    if (validation_ != nullptr) {
      result_.validation_before = evaluate(learner_, *validation_, batch_size(), report_).mean();
    }
    if (checkpoint) {
      history_ = std::move(checkpoint->history);
      learner_.restore(checkpoint->weights, history_.steps());
      progress_.step = result_.resumed_steps = history_.steps();
    }
    learner_.take_usage();
  }

  void train_epoch(std::uint64_t seed, std::uint64_t epoch) {
    const Stopwatch stopwatch;
    const double seconds_before = history_.seconds;
    const std::int64_t first_batch =
        history_.steps() - (progress_.epoch - 1) * length_.steps_an_epoch;
    data::BatchStream stream(training_, {batch_size(), options_.shuffle, seed, epoch,
                                         static_cast<std::size_t>(first_batch)});
    while (history_.steps() < length_.steps) {
      const data::Batch* batch = stream.next();
      if (batch == nullptr) break;
      weights_are_sound_ = false;
      const Score score = learner_.step(batch->images, batch->labels,
                                        learning_rate_at(options_, history_.steps(), length_));
      history_.open_epoch += score;
      history_.images += batch->size();
      history_.step_losses.push_back(score.mean().loss);
      history_.seconds = seconds_before + stopwatch.seconds();
      if (keeper_) keeper_->save_if_due(history_);
      weights_are_sound_ = true;

      progress_.step = history_.steps();
      progress_.running = history_.open_epoch.mean();
      progress_.images_per_second = history_.images / history_.seconds;
      progress_.seconds_left = seconds_left(history_.seconds, progress_.step, length_.steps);
      if (report_) report_(progress_);
    }
  }

  void finish_epoch() {
    EpochResult epoch{.training = history_.open_epoch.mean()};
    const bool last = progress_.epoch == length_.epochs;
    std::optional<Score> validated;
    // A run measured in steps may pass over a small set thousands of times.
    if (validation_ != nullptr && (options_.epochs || last)) {
      validated = validate();
      epoch.validation = validated->mean();
    }
    const Score trained = std::exchange(history_.open_epoch, {});
    history_.epochs.push_back(epoch);
    if (last) {
      for (const auto& [cell, samples] : (validated ? *validated : trained).confusion) {
        result_.confusion.push_back({cell.first, cell.second, samples});
      }
    }
    Progress progress = progress_;
    progress.finished_epoch = epoch;
    if (report_) report_(progress);
  }

  Score validate() {
    try {
      return evaluate(learner_, *validation_, batch_size(), report_);
    } catch (const DivergenceError& error) {
      weights_are_sound_ = false;
      learner_.diverge(error.what());
    }
  }

  Learner& learner_;
  const data::Dataset& training_;
  const data::Dataset* validation_;
  const FitOptions& options_;
  const ProgressCallback& report_;
  RunLength length_;
  Progress progress_;
  RunHistory history_;
  FitResult result_;
  std::optional<CheckpointKeeper> keeper_;
  /// False inside a step, when a failure leaves the weights half updated.
  bool weights_are_sound_ = true;
};

}  // namespace

FitResult fit(Learner& learner, const data::Dataset& training, const data::Dataset* validation,
              const FitOptions& options, Shuffling& shuffling, const ProgressCallback& progress) {
  return TrainingRun(learner, training, validation, options, progress).run(shuffling);
}

}  // namespace eftrain::train
