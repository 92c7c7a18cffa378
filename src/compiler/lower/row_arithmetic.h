#pragma once

#include "compiler/program/emitter.h"

namespace eftrain::compiler {

/// Arithmetic on values that are each the same number of consecutive rows.
class RowArithmetic {
 public:
  /// New values take their rows from `arena`.
  RowArithmetic(Emitter& emitter, int rows, Arena arena)
      : emitter_(emitter), rows_(rows), arena_(arena) {}

  isa::Location take(int values = 1) { return arena_.take(std::int64_t{values} * rows_); }

  void set(isa::Location value, const Formula& formula) {
    emitter_.compute(map_walk(rows_), value, formula);
  }
  isa::Location make(const Formula& formula) {
    const isa::Location value = take();
    set(value, formula);
    return value;
  }
  void add(isa::Location total, isa::Location part, Value scale = 1.0F) {
    set(total, {each(part), scale, each(total)});
  }
  void multiply(isa::Location product, Value factor) { set(product, {each(product), factor}); }

  /// The values that `reciprocal_square_root` and `inverse_deviation` take.
  static constexpr int kRootValues = 3;
  static constexpr int kDeviationValues = kRootValues + 1;

  /// 1 / sqrt(value). Newton's method squares the estimate's relative error in each iteration:
  /// 3e-2, 2e-3, 5e-6, rounding.
  isa::Location reciprocal_square_root(isa::Location value, int iterations = 3) {
    const isa::Location root = make({1.0F, each(value), 0.0F, isa::Function::kRsqrtEstimate});
    const isa::Location half = make({each(value), 0.5F});
    const isa::Location error = take();
    for (int iteration = 0; iteration < iterations; ++iteration) {
      set(error, {each(half), each(root)});
      set(error, subtract(0.5F, each(error), each(root)));
      set(root, {each(root), each(error), each(root)});
    }
    return root;
  }

  /// 1 / sqrt(variance + epsilon)
  isa::Location inverse_deviation(const Formula& variance, float epsilon) {
    const isa::Location padded = make(variance);
    // Unused lanes have no variance, and must stay finite however small epsilon is.
    set(padded, {each(padded), 1.0F, std::max(epsilon, 1e-30F)});
    return reciprocal_square_root(padded);
  }

 protected:
  Emitter& emitter() { return emitter_; }
  Arena& arena() { return arena_; }

 private:
  Emitter& emitter_;
  int rows_;
  Arena arena_;
};

}  // namespace eftrain::compiler
