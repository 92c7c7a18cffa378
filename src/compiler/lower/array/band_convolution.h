#pragma once

// The first convolution, on an input in the layout's bands. It has no BP.

#include "compiler/lower/array/convolution.h"

namespace eftrain::compiler {

void lower_band_convolution(ProgramBuilder& builder, const Convolution& convolution,
                            const Tensor& input, const Sink& sink);

/// WU, with the optimiser's step.
void lower_band_update(ProgramBuilder& builder, const Convolution& convolution, const Tensor& input,
                       const Feed& output_gradient);

/// Gives the tensor that the host writes. That is `input` itself, unless the layout has a
/// `spreading`: a stage then makes `input` of it.
Tensor lower_input(ProgramBuilder& builder, const Tensor& input);

}  // namespace eftrain::compiler
