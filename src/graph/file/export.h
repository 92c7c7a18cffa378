#pragma once

#include <string_view>
#include <vector>

#include "graph/file/proto_fwd.h"
#include "graph/file/slot.h"
#include "graph/network.h"

namespace eftrain::graph {

/// Fills an empty `model` with all of `network` but the parameters' values, and returns their
/// slots.
std::vector<Slot> export_network(const Network& network, std::string_view name,
                                 onnx::ModelProto& model);

}  // namespace eftrain::graph
