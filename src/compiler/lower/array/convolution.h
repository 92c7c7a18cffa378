#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "compiler/lower/moments.h"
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
};

/// The weight tiles that join some output blocks to some input blocks of their section.
inline Box weight_box(const Section& section, Range output_blocks, Range input_blocks,
                      const TapBox& taps, int lanes) {
  return {output_blocks,
          {input_blocks.first - section.input_blocks.first, input_blocks.count},
          taps.rows,
          {taps.columns.first * lanes, taps.columns.count * lanes}};
}

/// Points a multiply at a dense box of weight tiles, or of their gradients, on chip.
inline void set_kernel(isa::Multiply& multiply, const Phase& phase, const Box& weights, int row,
                       int lanes) {
  multiply.kernel = phase.number_taps(row, weights.columns.count, lanes);
  multiply.kernel_block_stride = weights.blocks.count * weights.map_size();
  multiply.kernel_source_stride = weights.map_size();
  if (multiply.pass == isa::Pass::kBackward) {
    std::swap(multiply.kernel_block_stride, multiply.kernel_source_stride);
  }
}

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
                       const Tensor& source, const Sink& sink);

/// WU, with the optimiser's step.
void lower_weight_update(ProgramBuilder& builder, const Convolution& convolution,
                         const Tensor& input, const Tensor& output_gradient);

}  // namespace eftrain::compiler
