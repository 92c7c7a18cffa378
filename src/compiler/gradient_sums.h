#pragma once

#include <cstdint>
#include <map>

#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// Where the parts of a split batch add up their gradients: a temporary for each parameter that
/// the backward pass descends on.
class GradientSums {
 public:
  /// Until `write_update`, what `builder` lowers adds to the sums and changes no parameter.
  explicit GradientSums(ProgramBuilder& builder);
  GradientSums(const GradientSums&) = delete;
  GradientSums& operator=(const GradientSums&) = delete;
  ~GradientSums() { builder_.set_gradient_sum(nullptr); }

  /// After the backward pass: stages that step the optimiser by the sums, and that zero them.
  void write_update();
  void write_clearing();

 private:
  struct Sum {
    graph::ParameterId parameter = 0;
    isa::Stage heading;
    Tensor rows;
    bool is_used = false;
  };

  Tensor sum_for(const Tensor& values);
  /// A stage for each sum, whose pieces `emit(emitter, sum, its rows)` writes.
  void for_each_piece(const std::function<void(Emitter&, const Sum&, Range)>& emit);

  ProgramBuilder& builder_;
  /// By the first of the parameter's fixed rows.
  std::map<std::int64_t, Sum> sums_;
};

}  // namespace eftrain::compiler
