#pragma once

#include <optional>
#include <string>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"

namespace eftrain::graph {

/// What a model declares about itself.
struct Signature {
  std::int64_t opset = 0;
  std::string input;
  /// Unset when it is symbolic. We train at any batch size either way.
  std::optional<std::int64_t> batch;
  /// Without the batch.
  Dims input_dims;
  std::string output;
};

/// Throws InputError unless the model has one FLOAT input of a fixed size, and one output.
Signature read_signature(const onnx::ModelProto& model);

}  // namespace eftrain::graph
