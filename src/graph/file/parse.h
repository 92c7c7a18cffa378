#pragma once

#include <cstdint>
#include <string_view>

#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// Protobuf's limit on a message.
inline constexpr std::int64_t kMaxModelBytes = (std::int64_t{1} << 31) - 1;

/// Throws InputError if a model of this size cannot be one ONNX file.
void check_model_size(std::uint64_t bytes);

/// Decodes an ONNX file. Throws InputError that says what the bytes seem to be instead.
void parse_model(std::string_view bytes, onnx::ModelProto& model);

}  // namespace eftrain::graph
