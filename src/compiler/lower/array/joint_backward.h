#pragma once

#include "compiler/lower/array/convolution.h"

namespace eftrain::compiler {

/// A convolution's BP and WU in one stage, which loads each tile once for both. It suits layers
/// that have little to multiply, and whose weights and their gradients fit on chip beside the
/// tiles.
struct JointBackward {
  const Convolution& convolution;
  const Feed& input;
  const Feed& output_gradient;
  const Sink& sink;
  /// From `identity_table`.
  const Tensor& identity;

  /// Whether it can be lowered, and might be faster than the two passes.
  [[nodiscard]] bool is_worth_trying(const ProgramBuilder& builder) const;
  void lower(ProgramBuilder& builder) const;
};

Table identity_table(int lanes);

}  // namespace eftrain::compiler
