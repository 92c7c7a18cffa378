#pragma once

#include <cstdint>
#include <vector>

#include "graph/network.h"
#include "support/random.h"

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

  std::vector<float> images;
  std::vector<std::int32_t> labels;
};

}  // namespace eftrain::tools
