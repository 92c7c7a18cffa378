#pragma once

#include <functional>
#include <memory>

#include "device/device.h"
#include "device/engine/kernels.h"
#include "isa/board.h"

namespace eftrain::device {

struct EngineOptions {
  KernelsFactory kernels = make_simd_kernels;
  /// So many threads, each with buffers of its own, run a program's tasks side by side.
  int workers = 1;
  /// So many threads share each large multiply. Only for a single worker.
  int multiply_threads = 1;
  /// Reads and writes DRAM directly where that saves a copy. An FPGA always copies.
  bool in_place = false;
  /// Fills buffers and new memory with NaN, so that a read of anything unwritten shows.
  bool poison = false;
  /// Sees each run of DRAM rows as it is moved. Workers call it from their own threads.
  std::function<void(const isa::Stage&, isa::Queue, isa::RowRange)> on_transfer = nullptr;
};

/// What runs the host target's programs fastest.
inline EngineOptions host_engine_options(int threads) {
  return {.kernels = make_winograd_kernels, .workers = threads, .in_place = true};
}

/// The accelerator in software.
std::unique_ptr<Device> make_engine(const isa::Board& board, EngineOptions options = {});

}  // namespace eftrain::device
