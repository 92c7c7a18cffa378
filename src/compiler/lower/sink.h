#pragma once

#include <optional>

#include "compiler/emitter.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// The gradient of an activation, read off the values that it gave.
struct Gate {
  graph::Relu activation;
  Tensor values;

  [[nodiscard]] Formula apply(Value gradient, isa::Location loaded_values) const;
};

/// Where a pass's result goes, and the element-wise work fused into its way there, in this order.
struct Sink {
  Tensor tensor;
  /// Add what the tensor already holds.
  bool accumulate = false;
  std::optional<graph::Relu> activation = std::nullopt;
  std::optional<Gate> gate = std::nullopt;

  /// Tiles that `finish` loads into its scratch arena.
  [[nodiscard]] int loaded_tiles() const { return (accumulate ? 1 : 0) + (gate ? 1 : 0); }
  [[nodiscard]] Sink flattened() const;
};

/// Computes `formula` on each row of `box`, does the sink's work in as few vector instructions as
/// it can, and stores the result. It writes to `work`, a tile that the formula may also read.
/// Without one it uses the first tile that it loads, or else takes one from `scratch`.
void finish(Emitter& emitter, const Sink& sink, const Box& box, Formula formula, Arena& scratch,
            std::optional<isa::Location> work = std::nullopt);

}  // namespace eftrain::compiler
