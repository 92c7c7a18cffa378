#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "eftrain/options.h"
#include "eftrain/results.h"

namespace eftrain {

struct BenchmarkOptions {
  DeviceOptions device{};
  int batch = kDefaultBatch;
  /// Steps to time after one to warm up. Without it, as many as fill `seconds`; and a first step
  /// that takes longer than that is the only one. The `rtl` back end needs no warm-up, and
  /// reports its last step.
  std::optional<std::int64_t> steps{};
  double seconds = 3;
  /// For `rtl`: simulate the arithmetic too. That counts the same cycles, far more slowly.
  bool arithmetic = false;
  UpdateOptions update{};
  ModelOptions model{};
};

struct BenchmarkResult {
  DeviceInfo device;
  std::int64_t steps = 0;
  /// False if the only step was timed cold.
  bool warmed_up = true;
  double seconds = 0;
  double images_per_second = 0;
  /// Twice the multiply-adds of convolutions and fully connected layers in all three passes,
  /// less the first layer's backward pass, which nothing needs.
  std::uint64_t operations_per_image = 0;
  double gflops = 0;
  /// Of one step.
  std::vector<StreamTraffic> traffic;
  /// The host's share of one step: it packs the input, and works out the loss and its gradient.
  std::uint64_t host_bytes = 0;
  double host_seconds = 0;
  /// Of one step, on `rtl` and `board`. On `rtl`, the time and the rates above are the device's.
  std::optional<CycleReport> cycles;
  /// The part of `host_seconds` that training spends while the device runs the step before: on
  /// `rtl` and `board`, the packing. The time and the rates above leave it out, unless it outlasts
  /// a step.
  double host_ahead_seconds = 0;
};

/// Times training steps of `model`, an ONNX file or "zoo:NAME", on random data.
BenchmarkResult benchmark(const std::string& model, const BenchmarkOptions& options = {});

}  // namespace eftrain
