#pragma once

#include "device/rtl/pins.h"
#include "isa/board.h"

namespace eftrain::device::rtl {

/// The entry point of a board's simulator. Verilator builds it on first use, which is announced on
/// standard error. It is then kept in $EFTRAIN_CACHE_DIR, or else in eftrain/ of the user's cache.
MakeModel open_simulator(const isa::Board& board, bool tracing);

}  // namespace eftrain::device::rtl
