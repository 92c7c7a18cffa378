#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>

#include "eftrain/results.h"
#include "graph/network.h"

namespace eftrain::train {

/// Sums over samples, so that batches of different sizes add up to a true mean.
struct Score {
  double loss = 0;
  std::int64_t correct = 0;
  std::int64_t samples = 0;
  /// Samples by label and prediction.
  std::map<std::pair<std::int32_t, std::int32_t>, std::int64_t> confusion = {};

  Score& operator+=(const Score& other);
  [[nodiscard]] Evaluation mean() const;
};

/// Cross-entropy of `logits`, [sample][class]. Unless `gradients` is empty, it receives the
/// gradient of the mean loss.
Score cross_entropy(std::span<const float> logits, std::span<const std::int32_t> labels,
                    std::span<float> gradients = {});

bool all_finite(std::span<const float> values);

/// The first of the largest of one sample's logits.
std::int32_t likeliest_class(std::span<const float> logits);

/// The softmax of one sample's logits at `label`.
float probability(std::span<const float> logits, std::int32_t label);

/// Turns one sample's logits into the graph's output, in place.
void apply_head(graph::Head head, std::span<float> logits);

}  // namespace eftrain::train
