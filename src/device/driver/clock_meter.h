#pragma once

#include "device/device.h"

namespace eftrain::device {

/// The cycles that an accelerator counts in a microsecond of the wall clock. The host's own delays
/// are in the time, so this is never above the true clock. It takes under a tenth of a second.
double measure_clock_mhz(Device& accelerator);

}  // namespace eftrain::device
