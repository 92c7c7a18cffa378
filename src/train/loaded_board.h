#pragma once

#include "eftrain/bus.h"
#include "eftrain/options.h"
#include "isa/board.h"

namespace eftrain::train {

/// The board that the options name, or else the built-in one whose build is loaded, with the memory
/// that the bus has. Throws DeviceError if the loaded build is another.
isa::Board loaded_board(Bus& bus, const DeviceOptions& options);

}  // namespace eftrain::train
