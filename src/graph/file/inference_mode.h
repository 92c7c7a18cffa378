#pragma once

#include "graph/file/proto_fwd.h"
#include "graph/import/import.h"

namespace eftrain::graph {

/// Takes Dropout and BatchNormalization nodes out of training mode, so that other runtimes predict
/// what we do. The file still gives the same network.
void leave_training_mode(onnx::GraphProto& graph, const Imported& imported);

}  // namespace eftrain::graph
