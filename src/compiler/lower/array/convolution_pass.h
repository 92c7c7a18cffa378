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
  const Tensor& source;
  const Sink& sink;
  /// If not null, the result's moments are gathered too, as this part.
  const PartialMoments* moments;
  int moment_part;
  Box box;
  Range source_blocks;
  Tiling whole = slide.whole(box, source_blocks.count);

  [[nodiscard]] isa::Pass pass() const {
    return slide.backward ? isa::Pass::kBackward : isa::Pass::kForward;
  }
  [[nodiscard]] bool adds_bias() const { return convolution.bias != nullptr; }
  [[nodiscard]] Box weights_of(Range blocks, Range sources, const TapBox& taps) const;
  /// The result blocks whose weights are on chip together.
  [[nodiscard]] int held_blocks(const Tiling& tiling) const;

  /// All but its `lower`. It refers to this pass.
  [[nodiscard]] TilingProblem problem() const;
};

}  // namespace eftrain::compiler
