#pragma once

#include <vector>

#include "graph/file/proto_fwd.h"
#include "graph/file/untie.h"
#include "graph/import/features.h"
#include "graph/network.h"

namespace eftrain::graph {

/// A node whose output depends on the samples.
struct FeatureNode {
  int index = 0;
  Features output;
};

struct Imported {
  Network network;
  /// One a parameter.
  std::vector<Route> routes;
  /// Without the batch.
  Dims output_dims;
  std::vector<FeatureNode> feature_nodes = {};
};

/// Walks the graph and works out what each name holds: a constant, or a view of a layer's output.
/// The graph itself is never rewritten, so it can be saved as it came. Throws InputError with the
/// node and the cause.
Imported import_network(const onnx::ModelProto& model);

}  // namespace eftrain::graph
