#pragma once

#include <optional>

#include "compiler/lower/moments.h"
#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "compiler/program/target.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// The gradient of an activation, read off the values that it gave.
struct Gate {
  graph::Relu activation;
  Tensor values;

  [[nodiscard]] Formula apply(Value gradient, isa::Location loaded_values) const;
};

struct MaxPooling {
  graph::Window window;
  /// The input came from a ReLU. Only a positive input can then win, which spares BP the ReLU's
  /// gate and so lets the input die after FP.
  bool rectified = false;
  /// The number of each output's winning tap: written by FP if present, and read by BP.
  std::optional<Tensor> winners;

  /// The maxima of a source tile's windows, with their taps' numbers written to `numbers`.
  [[nodiscard]] Formula start(isa::Location source, isa::Location numbers) const;
};

/// A max pool whose windows tile its input without gaps or overlaps.
struct FusedPool {
  MaxPooling pooling;
  Tensor output;
  std::optional<graph::Relu> activation;
};

/// Where a pass's result goes, and the work fused into its way there, in this order.
struct Sink {
  Tensor tensor;
  /// Add what the tensor already holds.
  bool accumulate = false;
  std::optional<graph::Relu> activation = std::nullopt;
  std::optional<Gate> gate = std::nullopt;
  /// Its output is stored in place of `tensor`.
  std::optional<FusedPool> pool = std::nullopt;
  /// The next layer wants the result's moments. A convolution leaves them here; other work does
  /// not.
  std::optional<PartialMoments>* moments = nullptr;

  /// Tiles that `finish` loads into its scratch arena.
  [[nodiscard]] int loaded_tiles() const { return (accumulate ? 1 : 0) + (gate ? 1 : 0); }
  /// What it takes from that arena for the pool.
  [[nodiscard]] std::int64_t pool_rows(const Tiling& tile) const;
  /// The smallest tile that it accepts.
  [[nodiscard]] Tiling unit() const;
  /// The result, as work to be cut into pieces.
  [[nodiscard]] Work work() const;
  /// For some of the result's blocks, whose moments are then not gathered.
  [[nodiscard]] Sink blocks(Range range) const;
  [[nodiscard]] Sink flattened() const;
  /// The same with any `view` of its tensors. It must have no pool.
  [[nodiscard]] Sink viewed(const auto& view) const {
    Sink seen{view(tensor), accumulate, activation, gate};
    if (gate) seen.gate->values = view(gate->values);
    return seen;
  }

  /// Adds what `finish` takes over one tile. `computes` says that its formula is no mere copy.
  void add_time(const Estimator& estimator, const Tiling& tile, bool follows, bool computes,
                TileTime& time) const;
};

/// Computes `formula` on each row of `box`, does the sink's work in as few vector instructions as
/// it can, and stores the result. It writes to `work`, a tile that the formula may also read.
/// Without one it uses the first tile that it loads, or else takes one from `scratch`.
/// Returns where the result stands, before any pool.
isa::Location finish(Emitter& emitter, const Sink& sink, const Box& box, Formula formula,
                     Arena& scratch, std::optional<isa::Location> work = std::nullopt);

}  // namespace eftrain::compiler
