#pragma once

#include <optional>
#include <vector>

#include "graph/file/proto_fwd.h"
#include "graph/file/slot.h"
#include "graph/file/tensor_data.h"
#include "graph/network.h"

namespace eftrain::graph {

/// One node input on a parameter's way through the graph.
struct Link {
  int node = 0;
  int input = 0;
  /// Of the tensor that arrives at this input.
  Dims dims;
  ElementType type = ElementType::kFloat;
  /// What the node does to the order of its values.
  std::optional<Transposition> transposition;
};

/// From the node that uses a parameter back, through any Identity, Transpose or Reshape nodes, to
/// the tensor that holds it.
using Route = std::vector<Link>;

/// Gives each parameter a tensor that nothing else reads, and a name of its own. Exporters merge
/// tensors that happen to be equal, such as those of fresh BN layers, and training makes them
/// differ. No node is added or removed: a node input is pointed at a new initialiser.
std::vector<Slot> untie(onnx::ModelProto& model, const std::vector<Route>& routes,
                        std::vector<Parameter>& parameters);

}  // namespace eftrain::graph
