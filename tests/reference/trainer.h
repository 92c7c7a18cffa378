#pragma once

#include <optional>
#include <set>
#include <span>
#include <vector>

#include "graph/network.h"
#include "reference/layers.h"
#include "reference/tensor.h"

namespace eftrain::reference {

struct Options {
  double momentum = 0;
  double weight_decay = 0;
  /// One flag a layer, or empty to train them all. A frozen BN uses its running statistics.
  std::vector<bool> frozen{};
  /// If given, the optimiser is Adam.
  std::optional<double> adam_epsilon{};
  /// As in AdamW.
  bool decays_weights_alone = false;
  /// Those that are trained.
  std::set<Role> roles{Role::kWeight, Role::kBias, Role::kNormScale, Role::kNormShift};
  bool keep_bn_statistics = false;
};

struct Step {
  Values logits;
  Values logit_gradients;
  double loss = 0;
  /// How near the step came to another branch of a ReLU or a max-pool, as a share of the RMS of
  /// that layer's input. Where this is tiny, FP32 may rightly take the other branch.
  double kink_distance = 0;
  /// The largest ratio of a mean to its deviation in a normalisation, which magnifies FP32's
  /// rounding.
  double cancellation = 0;
};

/// Trains as PyTorch does, in float64, with the plainest loops. It shares no code with the product
/// but the masks of dropout, which are those of seed 0. Images are [image][channel][row][column],
/// and logits are [image][class].
class Trainer {
 public:
  explicit Trainer(graph::Network network, Options options = {});

  /// Logits with BN on its running statistics. Changes nothing.
  Values infer(std::span<const float> images);

  /// One step on the mean cross-entropy.
  Step step(std::span<const float> images, std::span<const int> labels, double learning_rate);

  /// The two halves of `step`, for a caller with its own loss.
  Values forward(std::span<const float> images);
  void backward(std::span<const double> logit_gradients, double learning_rate);

  /// In the order of Network::parameters.
  [[nodiscard]] const std::vector<Values>& parameters() const { return parameters_; }

  /// Step::kink_distance of the latest forward pass.
  [[nodiscard]] double kink_distance() const { return kink_distance_; }

 private:
  [[nodiscard]] bool trains(std::size_t layer) const;
  [[nodiscard]] bool uses_batch(std::size_t layer) const {
    return trains(layer) && !options_.keep_bn_statistics;
  }
  Values run(std::span<const float> images, bool training);
  void update(const std::vector<Values>& gradients, double learning_rate);

  graph::Network network_;
  Options options_;
  std::vector<Values> parameters_;
  std::vector<Values> velocities_;
  std::vector<Values> squares_;
  std::vector<Role> roles_;
  int updates_ = 0;
  std::vector<Tensor> tensors_;
  std::vector<std::vector<float>> masks_;
  double kink_distance_ = 0;
  double cancellation_ = 0;
};

}  // namespace eftrain::reference
