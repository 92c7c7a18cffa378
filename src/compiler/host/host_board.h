#pragma once

#include <optional>

#include "isa/board.h"

namespace eftrain::compiler::host {

/// This processor as a board, with buffers for tiles that stay in its caches. Throws InputError.
isa::Board host_board(std::optional<int> array = std::nullopt);

}  // namespace eftrain::compiler::host
