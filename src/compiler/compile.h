#pragma once

#include "compiler/program/executable.h"
#include "compiler/program/layout.h"
#include "compiler/program/target.h"
#include "compiler/step.h"

namespace eftrain::compiler {

/// Places the network's parameters in device memory. `network` must outlive the layout.
Layout lay_out(const graph::Network& network, isa::Board board, Options options = {});

/// Splits the batch or recomputes activations, if the step would not otherwise fit the target's
/// memory. Throws InputError if it still does not, or does not fit the instructions.
Executable compile(const Target& target, int batch, Mode mode);

}  // namespace eftrain::compiler
