#pragma once

#include <filesystem>
#include <optional>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// Moves the tensors that `model` keeps in other files into it. Those files must lie in `folder`,
/// or a model could copy any file of the user's into the one that we write.
void inline_external_data(onnx::ModelProto& model,
                          const std::optional<std::filesystem::path>& folder);

}  // namespace eftrain::graph
