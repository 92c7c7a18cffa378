#pragma once

#include <span>
#include <vector>

#include "compiler/layout.h"
#include "compiler/lower/moments.h"
#include "compiler/lower/sink.h"
#include "compiler/lower/window.h"
#include "compiler/program_builder.h"

namespace eftrain::compiler {

/// A layer that runs on the array. A fully connected one is 1x1, over a flattened input.
struct Convolution {
  graph::Window window;
  std::vector<Section> sections;
  StoredParameter weights;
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

/// On a processor, channels come first: the more that meet in one multiply, the more its kernels
/// reuse each transformed pixel.
inline std::vector<std::vector<int Tiling::*>> host_growth() {
  return {{&Tiling::tap_columns},
          {&Tiling::tap_rows},
          {&Tiling::blocks, &Tiling::source_blocks},
          {&Tiling::columns, &Tiling::rows},
          {&Tiling::images}};
}

/// The tiles over which weights, or their gradients, stay on chip: all, or those of each image.
std::vector<std::span<const Box>> runs_with_same_weights(std::span<const Box> tiles,
                                                         const Options& options);

/// FP from the input, or BP from the output's gradient. Given `moments`, it also gathers those of
/// its result, for the batch normalisation that follows.
void lower_convolution(ProgramBuilder& builder, const Convolution& convolution, isa::Pass pass,
                       const Tensor& source, const Sink& sink, PartialMoments* moments = nullptr);

/// WU, with the optimiser's step.
void lower_weight_update(ProgramBuilder& builder, const Convolution& convolution,
                         const Tensor& input, const Tensor& loss);

}  // namespace eftrain::compiler
