#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "compiler/lower/feed.h"
#include "compiler/lower/sink.h"
#include "compiler/lower/window.h"
#include "compiler/program/layout.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// A layer that runs on the array. A fully connected one is 1x1, over a flattened input.
struct Convolution {
  graph::Window window;
  std::vector<Section> sections;
  StoredParameter weights;
  /// Added to the result, in BP too. WU takes it for a bias of the output.
  const StoredParameter* bias = nullptr;
  /// Each channel sees only itself. The one section then has all the blocks.
  bool depthwise = false;

  /// The blocks on one side of a section that a pass sums over. A depthwise pass has one turn of
  /// that loop, in which each block of the result meets its own.
  [[nodiscard]] Range summed(Range blocks) const { return depthwise ? Range{} : blocks; }
  /// The source's blocks that some of the result's meet, in some turns of that loop.
  [[nodiscard]] Range met(Range blocks, Range turns) const { return depthwise ? blocks : turns; }
  [[nodiscard]] int met(const Tiling& tile) const {
    return depthwise ? tile.blocks : tile.source_blocks;
  }

  /// The weight tiles that join some blocks of a pass's result to some of its source's.
  [[nodiscard]] Box weight_box(const Section& section, bool backward, Range blocks, Range sources,
                               const TapBox& taps, int lanes) const {
    if (backward && !depthwise) std::swap(blocks, sources);
    return {blocks,
            {sources.first - section.input_blocks.first, sources.count},
            taps.rows,
            {taps.columns.first * lanes, taps.columns.count * lanes}};
  }
};

/// Points a multiply at a dense box of weight tiles, or of their gradients, on chip. `backward`
/// says that the walk's blocks are the layer's inputs.
inline void set_kernel(isa::Multiply& multiply, const Phase& phase, const Box& weights, int row,
                       int lanes, bool backward) {
  multiply.kernel = phase.number_taps(row, weights.columns.count, lanes);
  multiply.kernel_block_stride = weights.blocks.count * weights.map_size();
  multiply.kernel_source_stride = weights.map_size();
  if (backward && !multiply.depthwise) {
    std::swap(multiply.kernel_block_stride, multiply.kernel_source_stride);
  }
}

/// Writes the multiplies for one tile, from `multiply` with its rows and its blocks
/// set.
void multiply_phases(Emitter& emitter, const isa::Multiply& multiply, const WindowTile& cut,
                     const Box& weights, int kernel_row, bool backward);

/// Adds the sums over a walk of the output's gradient to `total`, which has as many free rows after
/// it. Each tile is summed from zero, which keeps small terms from being lost in a long sum.
void add_to_bias_gradient(Emitter& emitter, const isa::Walk& walk, isa::Location gradient,
                          isa::Location total, bool first);

/// Lowers a piece's sections in turn. A grouped convolution has many of one shape, and they share
/// one choice of tiling.
class SectionTiler {
 public:
  SectionTiler(ProgramBuilder& builder, Emitter& emitter) : builder_(builder), emitter_(emitter) {}

  void lower(const TilingProblem& problem) {
    if (std::exchange(shape_, problem.whole) != problem.whole)
      tiling_ = builder_.choose_tiling(problem);
    problem.lower(emitter_, tiling_);
  }

 private:
  ProgramBuilder& builder_;
  Emitter& emitter_;
  std::optional<Tiling> shape_;
  Tiling tiling_;
};

/// The tiles over which weights, or their gradients, stay on chip: all, or those of each image.
std::vector<std::span<const Box>> runs_with_same_weights(std::span<const Box> tiles,
                                                         const Options& options);

/// FP from the input, or BP from the output's gradient.
void lower_convolution(ProgramBuilder& builder, const Convolution& convolution, isa::Pass pass,
                       const Feed& source, const Sink& sink);

/// WU, with the optimiser's step.
void lower_weight_update(ProgramBuilder& builder, const Convolution& convolution, const Feed& input,
                         const Feed& output_gradient);

}  // namespace eftrain::compiler
