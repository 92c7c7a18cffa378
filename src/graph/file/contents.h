#pragma once

#include <vector>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// All that a model holds of each kind, subgraphs and functions included.
struct Contents {
  std::vector<onnx::GraphProto*> graphs;
  std::vector<onnx::NodeProto*> nodes;
  std::vector<onnx::TensorProto*> tensors;
};

Contents contents_of(onnx::ModelProto& model);

}  // namespace eftrain::graph
