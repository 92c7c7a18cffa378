#pragma once

#include <optional>
#include <string>
#include <vector>

#include "graph/file/dims.h"
#include "graph/file/proto_fwd.h"
#include "graph/reading.h"

namespace eftrain::graph {

/// What a model declares about itself, and what was chosen where it leaves a choice.
struct Signature {
  std::int64_t opset = 0;
  std::string input;
  /// Unset when it is symbolic. We train at any batch size either way.
  std::optional<std::int64_t> batch;
  /// Without the batch.
  Dims input_dims;
  /// Set if the input's height or width is symbolic.
  std::optional<Shape> chosen_size;
  std::string output;
  std::vector<std::string> other_outputs;
  /// There are other outputs, and nobody has chosen among them.
  bool output_is_guessed = false;

  /// Before opset 7, attributes say how to broadcast and whether a node trains.
  [[nodiscard]] bool is_legacy() const { return opset < 7; }
};

/// Throws InputError unless the model has one FLOAT or FLOAT16 input whose size is known.
Signature read_signature(const onnx::ModelProto& model, const Reading& reading);

/// Writes the choices into the metadata, where read_signature finds them again.
void record_choices(const Signature& signature, onnx::ModelProto& model);

/// Whether a sample of these dims is probably [row][column][colour].
bool looks_channels_last(const Dims& dims);

}  // namespace eftrain::graph
