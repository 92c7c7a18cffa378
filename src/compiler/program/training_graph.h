#pragma once

#include <optional>
#include <vector>

#include "graph/network.h"
#include "graph/operations.h"

namespace eftrain::compiler {

/// A layer, with the activation that follows it if that can be applied as its result is stored.
struct Node {
  int layer = 0;
  /// The layer's output, or the fused activation's.
  graph::TensorId output = 0;
  bool trained = false;
  /// A max pool that the writer of its input can apply to each tile, and store in its place.
  bool fuses_into_writer = false;
};

struct TensorRole {
  /// Inputs of nodes that read it.
  int readers = 0;
  /// Fused into its writer. Its stored gradient is the one before this activation.
  std::optional<graph::Relu> activation;
  /// Whether a trained layer lies at or before its writer.
  bool needs_gradient = false;
  /// The node that reads it, if there is just one.
  std::optional<int> sole_reader;

  /// It is a plain ReLU's output, and has one reader.
  [[nodiscard]] bool is_rectified() const {
    return readers == 1 && activation && !activation->ceiling && activation->negative_slope == 0;
  }
};

/// What a step has to compute. The backward pass is its nodes in reverse.
struct TrainingGraph {
  /// `frozen` has one flag a layer, or none.
  TrainingGraph(const graph::Network& network, const std::vector<bool>& frozen,
                graph::TrainOnly only);

  /// The only node that reads this one's output, or null.
  [[nodiscard]] const Node* sole_reader(const Node& node) const {
    const std::optional<int> reader = tensors[node.output].sole_reader;
    return reader ? &nodes[*reader] : nullptr;
  }

  std::vector<Node> nodes;
  std::vector<TensorRole> tensors;

 private:
  [[nodiscard]] bool can_fuse_pool(const graph::Network& network, const graph::Layer& layer) const;
};

}  // namespace eftrain::compiler
