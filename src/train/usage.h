#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "device/device.h"
#include "eftrain/results.h"

namespace eftrain::train {

/// What a device did in some training steps.
class Usage {
 public:
  Usage(int clock_mhz, std::int64_t operations_per_image)
      : clock_mhz_(clock_mhz), operations_per_image_(operations_per_image) {}

  void add_images(int count) { images_ += count; }
  /// `stages` names the program's stages.
  void add_run(const device::RunResult& run, std::span<const LayerCycles> stages);

  [[nodiscard]] std::vector<StreamTraffic> traffic() const;
  /// Nothing, if the device counts no cycles.
  [[nodiscard]] std::optional<CycleReport> cycles() const;

 private:
  int clock_mhz_;
  std::int64_t operations_per_image_;
  std::int64_t images_ = 0;
  std::array<device::Traffic, isa::kStreamCount> traffic_{};
  CycleReport counted_;
};

/// Each stage's layer, operation and pass, with no cycles.
std::vector<LayerCycles> stage_names(const isa::Program& program);

}  // namespace eftrain::train
