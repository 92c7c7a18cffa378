#pragma once

#include <optional>
#include <string>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// PyTorch's squeeze(dim) leaves an axis whose size is not 1. Where its TorchScript exporter does
/// not know the size, it writes an If with a Squeeze in one branch and an Identity in the other.
struct GuardedSqueeze {
  /// What both branches read.
  std::string input;
  Dims axes;
};

/// Empty for any other node.
std::optional<GuardedSqueeze> as_guarded_squeeze(const onnx::NodeProto& node);

}  // namespace eftrain::graph
