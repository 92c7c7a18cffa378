#pragma once

#include "graph/import/import.h"

namespace eftrain::graph {

/// Replaces each run of layers that spells out an activation with that activation. Exporters have
/// many spellings of each, so a run is known by its values and not by its form. Throws
/// InputError for a comparison that is left over.
void fuse_activations(Imported& imported);

/// Makes a last Sigmoid the head, which training folds into the loss.
void take_sigmoid_as_head(Imported& imported);

}  // namespace eftrain::graph
