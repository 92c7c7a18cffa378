#pragma once

#include <optional>
#include <vector>

#include "compiler/lower/gatherer.h"
#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "compiler/program/target.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// The gradient of an activation, read off the values that it gave.
struct Gate {
  graph::Relu activation;
  Tensor values;
  /// If those were never stored: the gain and the offset that make the activation's input of
  /// `values`.
  std::optional<Tensor> coefficients = std::nullopt;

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
  /// Added to the result. It may be the tensor itself.
  std::optional<Tensor> addend = std::nullopt;
  std::optional<graph::Relu> activation = std::nullopt;
  std::optional<Gate> gate = std::nullopt;
  /// Its output is stored in place of `tensor`.
  std::optional<FusedPool> pool = std::nullopt;
  /// What a batch normalisation wants of the result. A stage that cannot gather it leaves it alone.
  Gathering* gathering = nullptr;
  /// With that, if the result is a gradient: the normalisation's input.
  std::optional<Tensor> normalised = std::nullopt;

  /// Tiles that SinkWriter::finish loads into its scratch arena, and all that it may need there
  /// beside the formula's own and the pool's.
  [[nodiscard]] int loaded_tiles() const;
  [[nodiscard]] int scratch_tiles() const { return loaded_tiles() + (remakes_gate() ? 1 : 0); }
  [[nodiscard]] bool remakes_gate() const { return gate && gate->coefficients; }
  [[nodiscard]] bool sums_apply_gate() const {
    return normalised && gate && gate->activation.negative_slope == 0;
  }
  /// What it takes from that arena for the pool.
  [[nodiscard]] std::int64_t pool_rows(const Tiling& tile) const;
  /// What a SinkWriter takes for each block.
  [[nodiscard]] int channel_rows() const;
  /// The smallest tile that it accepts.
  [[nodiscard]] Tiling unit() const;
  /// The pieces of a stage that makes the result. See Work for the sizes.
  [[nodiscard]] std::vector<Box> pieces(ProgramBuilder& builder, std::int64_t weight_rows = 0,
                                        std::int64_t source_rows = 0) const;

  /// For some of the result's blocks.
  [[nodiscard]] Sink blocks(Range range) const;
  [[nodiscard]] Sink flattened() const;
  /// The same with any `view` of its tensors, and nothing gathered. It must have no pool, and its
  /// gate must read stored values.
  [[nodiscard]] Sink viewed(const auto& view) const {
    Sink seen{view(tensor), addend, activation, gate};
    if (addend) seen.addend = view(*addend);
    if (gate) seen.gate->values = view(gate->values);
    return seen;
  }
  /// This view leaves each channel in its place, and so loses none of the work.
  [[nodiscard]] Sink maps_as_lines() const;

  /// Adds what finishing one tile takes. `computes` says that its formula is no mere copy.
  void add_time(const Estimator& estimator, const Tiling& tile, bool follows, bool computes,
                TileTime& time) const;
};

/// Does a sink's work on the tiles of some blocks, all from one piece.
class SinkWriter {
 public:
  /// `sink` must outlive the writer.
  SinkWriter(Emitter& emitter, const Sink& sink, Range blocks, Arena& channel_rows);

  /// Computes `formula` on each row of `box`, does the sink's work in as few vector instructions as
  /// it can, and stores the result. It writes to `work`, a tile that the formula may also read.
  /// Without one it uses a tile that it loads, or else takes one from `scratch`.
  void finish(const Box& box, const Formula& formula, Arena& scratch,
              std::optional<isa::Location> work = std::nullopt);

  /// The tiles of the sink's tensors. It may overwrite the first and the last.
  struct Tiles {
    std::optional<isa::Location> addend = std::nullopt;
    /// The activation's input or its output.
    std::optional<isa::Location> gate = std::nullopt;
    std::optional<isa::Location> normalised = std::nullopt;
  };
  /// The same, for a pass that has those on chip already.
  void finish(const Box& box, Formula formula, const Tiles& tiles, Arena& scratch,
              std::optional<isa::Location> work);

  /// After the last tile.
  void close();

 private:
  Emitter& emitter_;
  const Sink& sink_;
  isa::Location gate_coefficients_;
  std::optional<Gatherer> gatherer_;
};

}  // namespace eftrain::compiler
