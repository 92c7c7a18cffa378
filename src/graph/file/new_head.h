#pragma once

#include "graph/file/proto_fwd.h"
#include "graph/import/import.h"

namespace eftrain::graph {

/// Gives the last convolution or FC layer of `model` new outputs and fresh numbers, and fits what
/// follows it. `imported` is the model as it was. Throws InputError with the cause alone.
void swap_head(onnx::ModelProto& model, const Imported& imported, const NewHead& head);

}  // namespace eftrain::graph
