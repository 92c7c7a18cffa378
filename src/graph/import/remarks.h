#pragma once

#include <vector>

#include "graph/import/import.h"
#include "graph/remark.h"

namespace eftrain::graph {

/// What the exporter has probably lost. `model` must still have its own names and weights.
std::vector<Remark> remarks_on(const onnx::ModelProto& model, const Imported& imported);

}  // namespace eftrain::graph
