#pragma once

#include <cstdint>
#include <vector>

#include "graph/network.h"
#include "support/random.h"
#include "train/session/learner.h"

namespace eftrain::tools {

/// Made-up samples, the same each time.
struct RandomBatch {
  RandomBatch(const graph::Network& network, int batch)
      : images(batch * network.input.elements()), labels(batch) {
    Random random(0);
    for (float& value : images) value = random.uniform(-1, 1);
    for (std::int32_t& label : labels) {
      label = static_cast<std::int32_t>(random.below(network.classes()));
    }
  }

  /// As of a classifier, whatever the model is for. The batch must outlive it.
  [[nodiscard]] train::LossFunction loss() const {
    return [this](const train::BatchPart& part, std::span<const float> logits,
                  std::span<float> gradients) {
      return train::cross_entropy(logits, std::span(labels).subspan(part.first, part.count),
                                  gradients, {}, part.batch_weight);
    };
  }

  std::vector<float> images;
  std::vector<std::int32_t> labels;
  /// As in data::Batch.
  std::vector<float> packed;
};

}  // namespace eftrain::tools
