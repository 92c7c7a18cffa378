#pragma once

#include "compiler/program/executable.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

enum class Mode { kInference, kTraining };

/// Lowers every layer and gives every tensor its address, whether or not the result fits. The
/// target's last passes are still to come.
Executable lower_step(ProgramBuilder& builder, Mode mode);
Executable lower_step(const Target& target, int batch, Mode mode,
                      const ChooseTiling& choose_tiling);

/// A choice of tiling that takes no time.
Tiling largest_tiles(const isa::Stage& stage, const TilingProblem& problem);

}  // namespace eftrain::compiler
