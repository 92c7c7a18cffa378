#include "train/loop/inference.h"

#include <fmt/core.h>

#include "data/batches.h"
#include "eftrain/error.h"
#include "support/stopwatch.h"
#include "train/loop/schedule.h"
#include "train/task/answers.h"

namespace eftrain::train {
namespace {

std::span<const float> infer_batch(Learner& learner, const data::Dataset& dataset,
                                   const data::Batch& batch) {
  try {
    return learner.infer(batch.images, batch.packed);
  } catch (const DivergenceError& error) {
    throw DivergenceError(fmt::format("{}, in the batch that starts at {}", error.what(),
                                      dataset.describe(batch.samples.front())));
  }
}

/// Calls `consume(batch, logits)` for each batch. It returns the running figures, if it has any.
template <typename Consume>
void infer_batches(Learner& learner, const data::Dataset& dataset, int batch_size, Phase phase,
                   const ProgressCallback& report, const Consume& consume) {
  learner.check_sound();
  const std::vector<int> sizes = batch_sizes(dataset.size(), batch_size);
  for (const int size : sizes) learner.prepare_inference(size);

  const Stopwatch stopwatch;
  data::BatchStream stream(dataset, {.batch = sizes.front(), .prepare = learner.batch_packer()});
  Progress progress{.phase = phase, .steps = static_cast<std::int64_t>(stream.batches())};
  double images = 0;
  while (const data::Batch* batch = stream.next()) {
    const std::span<const float> logits = infer_batch(learner, dataset, *batch);
    images += batch->size();
    ++progress.step;
    progress.running = consume(*batch, logits);
    progress.images_per_second = images / stopwatch.seconds();
    progress.seconds_left = seconds_left(stopwatch.seconds(), progress.step, progress.steps);
    if (report) report(progress);
  }
}

}  // namespace

Score evaluate(Learner& learner, const Objective& objective, const data::Dataset& dataset,
               int batch, const ProgressCallback& progress) {
  Score score;
  const auto add_score = [&](const data::Batch& next, std::span<const float> logits) {
    score += objective.score(next, logits);
    return score.mean();
  };
  infer_batches(learner, dataset, batch, Phase::kEvaluating, progress, add_score);
  return score;
}

Prediction predict(Learner& learner, const Objective& objective, const data::Dataset& dataset,
                   int batch, const ProgressCallback& progress) {
  Prediction result;
  const auto add_rows = [&](const data::Batch& next, std::span<const float> logits) {
    add_answers(result, objective, next.images, logits);
    for (const std::size_t sample : next.samples) {
      result.sample_names.push_back(dataset.describe(sample));
    }
    return std::nullopt;
  };
  infer_batches(learner, dataset, batch, Phase::kPredicting, progress, add_rows);
  return result;
}

}  // namespace eftrain::train
