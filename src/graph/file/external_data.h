#pragma once

#include <filesystem>
#include <optional>
#include <set>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// The files in which the model at `path` keeps tensors. None, if it is no model.
std::set<std::filesystem::path> external_files(const std::filesystem::path& path);

/// Moves the tensors that `model` keeps in other files into it. Those files must lie in `folder`,
/// or a model could copy any file of the user's into the one that we write.
void inline_external_data(onnx::ModelProto& model,
                          const std::optional<std::filesystem::path>& folder);

}  // namespace eftrain::graph
