#pragma once

#include <cstdint>
#include <span>

#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "compiler/program/layout.h"
#include "compiler/program/options.h"

namespace eftrain::compiler {

/// One step of the optimiser on `box` of a parameter, from a dense gradient tile on chip.
/// It takes the scratch buffer's slots, so the gradient must lie elsewhere.
void descend(Emitter& emitter, const Options& options, const StoredParameter& parameter,
             const Box& box, isa::Location gradient);

/// The same in one piece, with up to `descent_tiles` tiles of `scratch`.
void descend_at_once(Emitter& emitter, const Options& options, const StoredParameter& parameter,
                     const Box& box, isa::Location gradient, Arena& scratch);
int descent_tiles(const Options& options);

/// What `descend` takes, in all.
TileTime descent_time(const Estimator& estimator, const Emitter& emitter, const Options& options,
                      const StoredParameter& parameter, const Box& box, bool follows);

/// Fills the layout's `adam_rates` for an update, counted from 1. Returns what the backward program
/// must then be given as its learning rate.
float write_adam_rates(const Options& options, float learning_rate, std::int64_t update,
                       std::span<float> rows);

}  // namespace eftrain::compiler
