#pragma once

#include <vector>

#include "graph/import/node.h"
#include "graph/import/signature.h"

namespace eftrain::graph {

/// The nodes that the output depends on, each after its inputs and otherwise in the file's order.
/// Throws InputError for a cycle, and for a name that is written twice or never.
std::vector<Node> schedule(const onnx::GraphProto& graph, const Signature& signature);

}  // namespace eftrain::graph
