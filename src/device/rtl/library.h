#pragma once

#include "device/rtl/pins.h"
#include "isa/board.h"

namespace eftrain::device::rtl {

enum class Build {
  kWhole,
  kTraced,
  /// With the arithmetic compiled out. It counts the same cycles, many times sooner.
  kTimingOnly,
};

/// The entry point of a board's simulator. Verilator builds it on first use, which is announced on
/// standard error. It is then kept in $EFTRAIN_CACHE_DIR, or else in eftrain/ of the user's cache.
/// A build with arithmetic also takes the folders in $EFTRAIN_RTL_ADDITIONS: docs/verification.md.
MakeModel open_simulator(const isa::Board& board, Build build);

bool verilator_is_installed();

}  // namespace eftrain::device::rtl
