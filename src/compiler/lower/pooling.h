#pragma once

// What max and average pools share: windows that the vector unit reduces.

#include <functional>
#include <span>

#include "compiler/lower/feed.h"
#include "compiler/lower/sink.h"
#include "compiler/lower/window.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// One tile of a pool's result.
struct PoolTile {
  const SlidingWindow& slide;
  /// The window, in parts whose sources each fit a buffer.
  std::span<const TapBox> tap_boxes;
  FeedReader& source;
  SinkWriter& sink;
  Box box;
  isa::Location result;
  /// The rest of the result's slot.
  Arena& scratch;

  void finish(const Formula& formula) const { sink.finish(box, formula, scratch, result); }
};

/// A stage that calls `lower_tile` for each tile. Tiles are sized for a source in the input buffer,
/// its companion in the weight buffer, and `own_tiles` in scratch, the result among them.
void lower_pool_tiles(ProgramBuilder& builder, const SlidingWindow& slide, const Feed& source,
                      const Sink& sink, int own_tiles,
                      const std::function<void(Emitter&, const PoolTile&)>& lower_tile);

/// Numbers a phase's taps by their places in the whole window.
isa::TapNumbers tap_numbers(const SlidingWindow& slide, const TapBox& taps, const Phase& phase);

/// Sums each window of the source, weighted by `function` of `weights` or else by `scale`.
void sum_windows(Emitter& emitter, const PoolTile& tile, const Tensor* weights,
                 isa::Function function, float scale);

}  // namespace eftrain::compiler
