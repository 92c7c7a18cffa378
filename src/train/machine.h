#pragma once

#include <memory>

#include "device/device.h"
#include "isa/board.h"
#include "train/session.h"

namespace eftrain::train {

/// A device, and the board that its programs are compiled for.
struct Machine {
  isa::Board board;
  std::unique_ptr<device::Device> device;
  /// For the host's own work.
  int threads = 1;
};

/// The back end that the options name. Throws InputError.
Machine open_machine(const SessionOptions& options);

}  // namespace eftrain::train
