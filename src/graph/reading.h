#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "eftrain/error.h"
#include "eftrain/shape.h"

namespace eftrain::graph {

/// A last layer with fresh weights, in place of the model's own.
struct NewHead {
  int classes = 0;
  std::uint64_t seed = 0;
};

/// The choices that a model file leaves to its reader.
struct Reading {
  std::optional<NewHead> head = std::nullopt;
  /// The constants that these globs match become parameters.
  std::vector<std::string> trained_constants = {};
  /// Of a graph with several outputs. The default is the one that the file records, or its first.
  std::optional<std::string> output = std::nullopt;
  /// Of an input whose height or width is symbolic. The default is the size that the file records.
  /// The channels do not count, and a signal's length is its width.
  std::optional<Shape> input_size = std::nullopt;
  /// Converts a FLOAT16 file to FLOAT, so that saving does not round its weights.
  bool widen_halves = false;
};

/// The input's height or width is symbolic, and neither the Reading nor the file gives it.
class OpenInputSize : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace eftrain::graph
