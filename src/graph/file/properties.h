#pragma once

// The entries of a model's metadata_props.

#include <optional>
#include <string>
#include <string_view>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

std::optional<std::string> property(const onnx::ModelProto& model, std::string_view key);
void set_property(onnx::ModelProto& model, std::string_view key, std::string_view value);
void erase_property(onnx::ModelProto& model, std::string_view key);

}  // namespace eftrain::graph
