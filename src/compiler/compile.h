#pragma once

#include "compiler/program/executable.h"
#include "compiler/program/layout.h"
#include "compiler/program/target.h"
#include "compiler/step.h"

namespace eftrain::compiler {

/// Places the network's parameters in device memory. `network` must outlive the layout.
Layout lay_out(const graph::Network& network, isa::Board board, Options options = {});

/// Throws InputError if the step does not fit the target's memory or its instructions.
Executable compile(const Target& target, int batch, Mode mode);

}  // namespace eftrain::compiler
