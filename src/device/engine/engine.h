#pragma once

#include <functional>
#include <memory>

#include "device/device.h"
#include "device/engine/kernels.h"
#include "isa/board.h"

namespace eftrain::device {

struct EngineOptions {
  KernelsFactory kernels = make_simd_kernels;
  /// The host's cores run side by side. On an FPGA's board, threads share each large multiply.
  int threads = 1;
  /// Fills buffers and new memory with NaN, so that a read of anything unwritten shows.
  bool poison = false;
  /// Sees each run of DRAM rows as it is moved. Cores call it from their own threads.
  std::function<void(const isa::Stage&, isa::Queue, isa::RowRange)> on_transfer = nullptr;
};

/// The accelerator in software: it runs each core's instructions one after another.
std::unique_ptr<Device> make_engine(const isa::Board& board, EngineOptions options = {});

}  // namespace eftrain::device
