#pragma once

#include "compiler/tensors/tiling.h"

namespace eftrain::compiler::host {

/// The largest tiles that fit the buffers, in the shape that suits the engine's kernels.
Tiling tile_for_caches(const TilingProblem& problem);

}  // namespace eftrain::compiler::host
