#pragma once

#include "compiler/emitter.h"
#include "compiler/layout.h"
#include "compiler/options.h"

namespace eftrain::compiler {

/// One step of torch.optim.SGD on `box` of a parameter, from a dense gradient tile on chip.
/// It takes the scratch buffer's slots, so the gradient must lie elsewhere.
void descend(Emitter& emitter, const Options& options, const StoredParameter& parameter,
             const Box& box, isa::Location gradient);

/// The same for consecutive rows of the parameter.
void descend_rows(Emitter& emitter, const Options& options, const StoredParameter& parameter,
                  Range rows, isa::Location gradient);

}  // namespace eftrain::compiler
