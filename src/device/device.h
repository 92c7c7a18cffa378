#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "isa/program.h"

namespace eftrain::device {

/// What one stream moved. A burst is a run of consecutive addresses: each new one is a restart.
struct Traffic {
  std::uint64_t bytes = 0;
  std::uint64_t bursts = 0;
};

struct RunResult {
  bool non_finite = false;
  std::array<Traffic, isa::kStreamCount> traffic{};
};

/// A program in the form that its device runs. It must not outlive the device.
class LoadedProgram {
 public:
  virtual ~LoadedProgram() = default;
  virtual RunResult run(float learning_rate) = 0;
};

/// Something that holds memory and runs programs. The host touches memory only between runs.
class Device {
 public:
  virtual ~Device() = default;

  /// Grows memory to at least `rows`, keeping its contents. What new rows hold is undefined.
  virtual void reserve(std::int64_t rows) = 0;

  /// Lets `fill` write every float of the rows in place.
  virtual void write(isa::RowRange rows, const std::function<void(std::span<float>)>& fill) = 0;

  /// Valid until the next call on the device.
  virtual std::span<const float> read(isa::RowRange rows) = 0;

  /// Throws isa::IllegalInstruction if the program would leave a buffer or the reserved memory.
  virtual std::unique_ptr<LoadedProgram> load(isa::Program program) = 0;

  /// What does the arithmetic, such as "AVX2".
  [[nodiscard]] virtual std::string kernels() const = 0;
};

}  // namespace eftrain::device
