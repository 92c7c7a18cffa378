#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "isa/program.h"
#include "threads/task.h"

namespace eftrain::device {

/// What one stream moved. A burst is a run of consecutive addresses: each new one is a restart.
struct Traffic {
  std::uint64_t bytes = 0;
  std::uint64_t bursts = 0;
  /// Cycles in which a transfer was under way and nothing moved. The engine has no cycles.
  std::uint64_t stall_cycles = 0;

  void operator+=(const Traffic& more) {
    bytes += more.bytes;
    bursts += more.bursts;
    stall_cycles += more.stall_cycles;
  }
};

/// From the accelerator's counters.
struct Timing {
  std::uint64_t cycles = 0;
  std::uint64_t array_busy_cycles = 0;
  std::uint64_t vector_busy_cycles = 0;
  /// If profiled: from the end of the stage before to each stage's end. They add up to `cycles`.
  std::vector<std::uint64_t> stage_cycles;
};

struct RunResult {
  bool non_finite = false;
  std::array<Traffic, isa::kStreamCount> traffic{};
  std::optional<Timing> timing;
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

  /// Gives up the rows from `first` on until they are reserved again. Programs that use them must
  /// not run meanwhile. A device that keeps its programs above its rows so has room for longer
  /// ones.
  virtual void release(std::int64_t /*first*/) {}

  /// Lets `fill` write every float of the rows in place.
  virtual void write(isa::RowRange rows, const std::function<void(std::span<float>)>& fill) = 0;

  /// Valid until the next call on the device.
  virtual std::span<const float> read(isa::RowRange rows) = 0;

  /// A device with several threads may run the program's `tasks`, if it has any, side by side.
  /// Throws isa::IllegalInstruction if the program would leave a buffer or the reserved memory.
  std::unique_ptr<LoadedProgram> load(isa::Program program, threads::Tasks tasks = {}) {
    return load_program(std::move(program), std::move(tasks));
  }

  /// What does the arithmetic, such as "AVX2".
  [[nodiscard]] virtual std::string kernels() const = 0;

 protected:
  virtual std::unique_ptr<LoadedProgram> load_program(isa::Program program,
                                                      threads::Tasks tasks) = 0;

  static void check_inside(isa::RowRange rows, std::int64_t reserved) {
    if (rows.first < 0 || rows.count < 0 || rows.end() > reserved) {
      throw std::out_of_range("the host's access is outside device memory");
    }
  }
};

}  // namespace eftrain::device
