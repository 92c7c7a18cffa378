#pragma once

#include <set>
#include <string>
#include <vector>

#include "graph/file/proto_fwd.h"
#include "graph/file/untie.h"
#include "graph/import/features.h"
#include "graph/import/signature.h"
#include "graph/network.h"

namespace eftrain::graph {

/// A node whose output depends on the samples.
struct FeatureNode {
  int index = 0;
  Features output;
};

/// A constant that looks like a parameter, and is not trained.
struct FixedConstant {
  std::string name;
  int layer = 0;
  bool can_be_trained = false;
};

struct Imported {
  Network network;
  /// One a parameter.
  std::vector<Route> routes;
  /// Without the batch.
  Dims output_dims;
  Signature signature;
  /// For each layer, the index of the node that made it.
  std::vector<int> layer_nodes = {};
  std::vector<FeatureNode> feature_nodes = {};
  std::vector<FixedConstant> fixed_constants = {};
  /// The outputs of layers that only stand in for "1 above zero, else 0", which no layer computes.
  /// Each must turn out to be part of an activation.
  std::set<TensorId> comparisons = {};
};

/// Walks the graph and works out what each name holds: a constant, or a view of a layer's output.
/// The graph itself is never rewritten, so it can be saved as it came. Throws InputError with the
/// node and the cause. The constants that `trained_constants` match become parameters.
Imported import_network(const onnx::ModelProto& model, const Signature& signature,
                        const std::vector<std::string>& trained_constants = {});

}  // namespace eftrain::graph
