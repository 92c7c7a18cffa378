#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "eftrain/data.h"
#include "graph/builder.h"
#include "graph/model.h"
#include "support/helpers.h"

namespace eftrain::testing {

/// conv1, bn1, relu1, fc1, bn2, fc2: three classes from 2x4x4 images.
inline graph::Network small_network() {
  graph::NetworkBuilder builder({2, 4, 4}, 1);
  builder.relu(builder.batch_norm(builder.conv(0, 3, graph::square_window(3))));
  builder.dense(builder.batch_norm(builder.dense(builder.last(), 5)), 3);
  return builder.finish();
}

/// That network in a file, and random samples for it.
class SmallModel : public ::testing::Test {
 protected:
  static constexpr int kSamples = 11;

  SmallModel() : images(kSamples * network.input.elements()) {
    graph::Model::from_network(network, "small").save(model);
    Random random(3);
    for (float& value : images) value = random.uniform(-1, 1);
    for (int i = 0; i < kSamples; ++i) labels.push_back(i % 3);
  }

  [[nodiscard]] Arrays samples(int first = 0, int count = kSamples) const {
    const std::int64_t elements = network.input.elements();
    return {std::span(images).subspan(first * elements, count * elements),
            std::span(labels).subspan(first, count)};
  }

  TemporaryFolder folder;
  graph::Network network = small_network();
  std::string model = folder / "small.onnx";
  std::vector<float> images;
  std::vector<std::int32_t> labels;
};

}  // namespace eftrain::testing
