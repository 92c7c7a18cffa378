#pragma once

#include <filesystem>
#include <optional>
#include <set>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// The files in which the model at `path` keeps tensors. None, if it is no model.
std::set<std::filesystem::path> external_files(const std::filesystem::path& path);

/// Moves the tensors that `model`, read from `path`, keeps in other files into it. Those files must
/// lie in its folder, or a model could copy any file of the user's into the one that we write. If
/// `path` is a link, as in a Hugging Face cache, they may be links into the folder that it leads
/// to.
void inline_external_data(onnx::ModelProto& model,
                          const std::optional<std::filesystem::path>& path);

}  // namespace eftrain::graph
