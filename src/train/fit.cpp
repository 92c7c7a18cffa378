#include "train/fit.h"

#include <utility>

#include "data/batches.h"
#include "eftrain/error.h"
#include "train/inference.h"
#include "train/schedule.h"
#include "train/stopwatch.h"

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
    for (const int size : length_.batch_sizes) learner_.prepare_training(size);
    if (validation_ != nullptr) {
      result_.validation_before = evaluate(learner_, *validation_, batch_size(), report_);
    }
    learner_.take_usage();
    for (progress_.epoch = 1; progress_.epoch <= length_.epochs; ++progress_.epoch) {
      finish_epoch(train_epoch(shuffling.seed, shuffling.epoch++));
    }
    result_.validation = result_.epochs.back().validation;
    result_.cycles = learner_.take_usage().cycles();
    result_.images_per_second =
        result_.cycles ? result_.cycles->images_per_second : images_ / result_.seconds;
    return std::move(result_);
  }

 private:
  [[nodiscard]] int batch_size() const { return length_.batch_sizes.front(); }

  Evaluation train_epoch(std::uint64_t seed, std::uint64_t epoch) {
    const Stopwatch stopwatch;
    const double seconds_before = result_.seconds;
    data::BatchStream stream(
        training_,
        {.batch = batch_size(), .shuffle = options_.shuffle, .seed = seed, .epoch = epoch});
    Score total;
    while (progress_.step < length_.steps) {
      const data::Batch* batch = stream.next();
      if (batch == nullptr) break;
      const Score score = learner_.step(batch->images, batch->labels,
                                        learning_rate_at(options_, progress_.step, length_.steps));
      total += score;
      images_ += batch->size();
      result_.step_losses.push_back(score.mean().loss);
      result_.seconds = seconds_before + stopwatch.seconds();

      ++progress_.step;
      progress_.running = total.mean();
      progress_.images_per_second = images_ / result_.seconds;
      progress_.seconds_left = seconds_left(result_.seconds, progress_.step, length_.steps);
      if (report_) report_(progress_);
    }
    return total.mean();
  }

  void finish_epoch(const Evaluation& training) {
    EpochResult epoch{.training = training};
    // A run measured in steps may pass over a small set thousands of times.
    const bool due = options_.epochs || progress_.epoch == length_.epochs;
    if (validation_ != nullptr && due) {
      try {
        epoch.validation = evaluate(learner_, *validation_, batch_size(), report_);
      } catch (const DivergenceError& error) {
        learner_.diverge(error.what());
      }
    }
    result_.epochs.push_back(epoch);
    Progress progress = progress_;
    progress.finished_epoch = epoch;
    if (report_) report_(progress);
  }

  Learner& learner_;
  const data::Dataset& training_;
  const data::Dataset* validation_;
  const FitOptions& options_;
  const ProgressCallback& report_;
  RunLength length_;
  Progress progress_;
  FitResult result_;
  double images_ = 0;
};

}  // namespace

FitResult fit(Learner& learner, const data::Dataset& training, const data::Dataset* validation,
              const FitOptions& options, Shuffling& shuffling, const ProgressCallback& progress) {
  return TrainingRun(learner, training, validation, options, progress).run(shuffling);
}

}  // namespace eftrain::train
