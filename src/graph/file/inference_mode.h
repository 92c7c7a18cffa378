#pragma once

#include <set>
#include <string>

#include "graph/file/proto_fwd.h"
#include "graph/import/import.h"

namespace eftrain::graph {

/// The outputs of the BatchNormalization nodes that were frozen on purpose: those in inference mode
/// beside one in training mode. If all are in inference mode, that is only how the model was
/// exported.
std::set<std::string> frozen_norms(const onnx::ModelProto& model);

/// Sets Dropout and BatchNormalization nodes to inference, so that other runtimes predict what we
/// do. That hides which were frozen, so the model's metadata is made to list those.
void leave_training_mode(onnx::ModelProto& model, const Imported& imported);

}  // namespace eftrain::graph
