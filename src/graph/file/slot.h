#pragma once

#include <vector>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// The place in a model file where one parameter is stored.
struct Slot {
  enum class Kind { kInitializer, kConstantNode };

  Kind kind = Kind::kInitializer;
  /// Of the initialiser or the node.
  int index = 0;
  /// What turns the network's layout into the file's, in order.
  std::vector<Transposition> to_file = {};

  [[nodiscard]] onnx::TensorProto& tensor(onnx::GraphProto& graph) const;
  void store(const std::vector<float>& values, onnx::GraphProto& graph) const;
};

}  // namespace eftrain::graph
