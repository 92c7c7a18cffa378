#pragma once

#include "compiler/lower/array/convolution.h"

namespace eftrain::compiler {

/// FP or BP of one piece of one section: which tilings it allows, and what they cost.
struct ConvolutionPass {
  /// For the buffers' sizes.
  const Emitter& emitter;
  const Options& options;
  const Convolution& convolution;
  const Section& section;
  const SlidingWindow& slide;
  const Feed& source;
  const Sink& sink;
  Box box;
  Range source_blocks;
  Tiling whole = slide.whole(box, source_blocks.count);

  [[nodiscard]] isa::Pass pass() const {
    return slide.backward ? isa::Pass::kBackward : isa::Pass::kForward;
  }
  [[nodiscard]] bool adds_bias() const { return convolution.bias != nullptr; }
  [[nodiscard]] Box weights_of(Range blocks, Range sources, const TapBox& taps) const {
    return convolution.weight_box(section, slide.backward, blocks, sources, taps, emitter.lanes());
  }
  /// The most that one term of a tile takes from the source.
  [[nodiscard]] Box source_box(const Tiling& tile) const {
    return slide.source_box(tile, convolution.met(tile));
  }
  /// The result blocks whose weights are on chip together.
  [[nodiscard]] int held_blocks(const Tiling& tiling) const;

  /// All but its `lower`. It refers to this pass.
  [[nodiscard]] TilingProblem problem() const;
};

}  // namespace eftrain::compiler
