#pragma once

#include <vector>

#include "graph/file/proto_fwd.h"
#include "graph/file/untie.h"
#include "graph/network.h"

namespace eftrain::graph {

struct Imported {
  Network network;
  /// One a parameter.
  std::vector<Route> routes;
  /// Without the batch.
  Dims output_dims;
};

/// Walks the graph and works out what each name holds: a constant, or a view of a layer's output.
/// The graph itself is never rewritten, so it can be saved as it came. Throws InputError with the
/// node and the cause.
Imported import_network(const onnx::ModelProto& model);

}  // namespace eftrain::graph
