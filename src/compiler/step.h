#pragma once

#include "compiler/draft.h"
#include "compiler/program/executable.h"
#include "compiler/program/program_builder.h"
#include "compiler/stage_graph.h"

namespace eftrain::compiler {

enum class Mode { kInference, kTraining };

/// Whether the programs are for a whole batch, or for each part of one in turn.
enum class Share { kWhole, kPart };

/// Lowers every layer.
Draft draft_step(ProgramBuilder& builder, Mode mode, Share share);

/// Adds the stages that recompute what is dropped, and gives every tensor its address, whether or
/// not the result fits. `graph` is the draft's. The target's last passes are still to come.
Executable place_step(const Target& target, Draft draft, const StageGraph& graph,
                      const Dropped& dropped);

/// Both, for a whole batch that recomputes nothing.
Executable lower_step(const Target& target, int batch, Mode mode,
                      const ChooseTiling& choose_tiling);

/// A choice of tiling that takes no time.
Tiling largest_tiles(const isa::Stage& stage, const TilingProblem& problem);

}  // namespace eftrain::compiler
