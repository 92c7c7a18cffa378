#pragma once

#include "compiler/lower/array/joint_backward.h"

namespace eftrain::compiler {

/// A joint stage: which tilings it allows, and what they cost. Its tiles are of the input's
/// gradient, and each takes every tap and every block of the output that it meets.
struct JointPass : JointBackward {
  static constexpr int kReadStreams = 3;

  /// For the buffers' sizes.
  const Emitter& emitter;
  const Options& options;
  SlidingWindow slide{convolution.window, true, output_gradient.extent(), sink.tensor.extent};
  const Section& section = convolution.sections.front();
  Range sources = convolution.summed(section.output_blocks);
  TapBox taps{{0, convolution.window.rows.kernel}, {0, convolution.window.columns.kernel}};

  [[nodiscard]] Box weights_of(Range blocks) const {
    return convolution.weight_box(section, true, blocks, sources, taps, emitter.lanes());
  }
  [[nodiscard]] Box source_box(const Tiling& tile) const {
    return slide.source_box(slide.whole(tile.box(), 1),
                            convolution.met({0, tile.blocks}, sources).count);
  }
  [[nodiscard]] bool loads_normalised() const { return input.is_stored() && sink.normalised; }
  /// A gate needs a tile to write to, unless the sums apply it or another tile is free by then.
  [[nodiscard]] int scratch_tiles() const {
    const bool needs_work =
        sink.gate && !sink.addend && input.is_stored() && !sink.sums_apply_gate();
    return (sink.addend ? 1 : 0) + (!input.is_stored() || sink.normalised ? 1 : 0) +
           (needs_work ? 1 : 0);
  }
  /// A stored input is loaded straight to where the array reads it, a turn ahead.
  [[nodiscard]] int input_places() const { return input.is_stored() ? halves() : 1; }
  /// A target that runs one instruction at a time has each buffer whole.
  [[nodiscard]] int halves() const { return emitter.overlaps_tiles() ? 2 : 1; }

  /// The input's values are on chip anyway, so the gate need not make them.
  [[nodiscard]] Sink sink_with_gate_made() const;

  [[nodiscard]] bool fits(const Tiling& tile) const;
  [[nodiscard]] TileTime tile_time(const Estimator& estimator, const Tiling& tile,
                                   bool follows) const;
  [[nodiscard]] Estimate estimate(const Estimator& estimator, const Tiling& tiling) const;
  /// All but its `lower`. It refers to this pass.
  [[nodiscard]] TilingProblem problem(const Box& piece) const;
};

}  // namespace eftrain::compiler
