#pragma once

#include <cstdint>
#include <memory>

#include "device/device.h"
#include "eftrain/bus.h"
#include "isa/board.h"
#include "isa/registers.h"

namespace eftrain::device {

struct DriverOptions {
  /// Times each stage, by polling where it would otherwise sleep.
  bool profile = false;
  /// How long a stream may wait for memory.
  std::uint32_t timeout_cycles = isa::kDefaultTimeoutCycles;
};

/// The accelerator behind a bus. It and its programs throw DeviceError.
std::unique_ptr<Device> make_driver(std::shared_ptr<Bus> bus, const isa::Board& board,
                                    const DriverOptions& options = {});

}  // namespace eftrain::device
