#pragma once

#include "compiler/step.h"

namespace eftrain::compiler {

/// Lowers a step so that it fits the target's memory: as it is, or else in parts or with
/// recomputation, whichever seems to take fewer cycles, or else with both. Throws InputError, with
/// a batch that fits, if none of these does.
Executable lower_to_fit(const Target& target, int batch, Mode mode);

}  // namespace eftrain::compiler
