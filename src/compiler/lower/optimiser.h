#pragma once

#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "compiler/program/layout.h"
#include "compiler/program/options.h"

namespace eftrain::compiler {

/// One step of torch.optim.SGD on `box` of a parameter, from a dense gradient tile on chip.
/// It takes the scratch buffer's slots, so the gradient must lie elsewhere.
void descend(Emitter& emitter, const Options& options, const StoredParameter& parameter,
             const Box& box, isa::Location gradient);

/// The same in one piece, with up to kDescentTiles tiles of `scratch`.
void descend_at_once(Emitter& emitter, const Options& options, const StoredParameter& parameter,
                     const Box& box, isa::Location gradient, Arena& scratch);
inline constexpr int kDescentTiles = 3;

/// What `descend` takes, in all.
TileTime descent_time(const Estimator& estimator, const Emitter& emitter, const Options& options,
                      const StoredParameter& parameter, const Box& box, bool follows);

}  // namespace eftrain::compiler
