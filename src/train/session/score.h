#pragma once

#include <cstdint>
#include <map>
#include <utility>

#include "eftrain/evaluation.h"

namespace eftrain::train {

/// Sums over samples, so that batches of different sizes add up to a true mean.
struct Score {
  double loss = 0;
  /// What the loss is divided by: the number of its terms, or the sum of their classes' weights.
  double weight = 0;
  std::int64_t samples = 0;
  /// Classes given to samples or pixels, or else numbers given.
  std::int64_t answers = 0;
  std::int64_t correct = 0;
  /// Answers by label and prediction.
  std::map<std::pair<std::int32_t, std::int32_t>, std::int64_t> confusion = {};
  double absolute_error = 0;
  double square_error = 0;
  Task task = Task::kClassification;
  Loss loss_function = Loss::kCrossEntropy;

  Score& operator+=(const Score& other);
  /// 0 where every pixel is void.
  [[nodiscard]] double mean_loss() const { return weight == 0 ? loss : loss / weight; }
  [[nodiscard]] Evaluation mean() const;
};

}  // namespace eftrain::train
