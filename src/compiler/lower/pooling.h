#pragma once

#include <optional>

#include "compiler/lower/sink.h"
#include "compiler/program_builder.h"

namespace eftrain::compiler {

struct MaxPooling {
  graph::Window window;
  /// The input came from a ReLU. Only a positive input can then win, which spares BP the ReLU's
  /// gate and so lets the input die after FP.
  bool rectified = false;
  /// The number of each output's winning tap: written by FP if present, and read by BP.
  std::optional<Tensor> winners;
};

struct AveragePooling {
  graph::Window window;
  /// One over the windows' size, or a table of that where they differ.
  float scale = 1;
  std::optional<Tensor> scales;
};

/// FP from the input, or BP from the output's gradient.
void lower_pooling(ProgramBuilder& builder, const MaxPooling& pooling, isa::Pass pass,
                   const Tensor& source, const Sink& sink);
void lower_pooling(ProgramBuilder& builder, const AveragePooling& pooling, isa::Pass pass,
                   const Tensor& source, const Sink& sink);

}  // namespace eftrain::compiler
