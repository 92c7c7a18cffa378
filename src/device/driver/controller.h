#pragma once

#include <cstdint>
#include <span>

#include "device/device.h"
#include "eftrain/bus.h"
#include "isa/board.h"
#include "isa/registers.h"

namespace eftrain::device {

/// A program in shared memory, and what to run it with.
struct Submission {
  std::uint64_t program_address = 0;
  std::uint32_t instructions = 0;
  std::uint32_t data_rows = 0;
  float learning_rate = 0;
  /// The number of stores up to each stage's end. If given, the run is polled to time the stages.
  std::span<const std::uint32_t> stage_ends = {};
};

/// Works the accelerator's registers.
class Controller {
 public:
  /// Checks that the accelerator was built for `board`, and resets it. Both must outlive this.
  Controller(Bus& bus, const isa::Board& board, std::uint32_t timeout_cycles);

  RunResult run(const Submission& submission);

 private:
  [[nodiscard]] std::uint32_t read(isa::Register which) const;
  void write(isa::Register which, std::uint32_t value);
  void write_address(isa::Register low, std::uint64_t address);
  void reset();
  /// Returns the cycle at which each stage ended, as far as that was seen.
  std::vector<std::uint64_t> wait_for_end(std::span<const std::uint32_t> stage_ends);
  [[nodiscard]] bool has_ended() const;
  [[nodiscard]] std::uint64_t work_done() const;
  /// Returns whether the program ended within about `cycles`.
  bool poll(std::uint64_t cycles, std::span<const std::uint32_t> stage_ends,
            std::vector<std::uint64_t>& end_cycles);
  [[noreturn]] void fail(std::string_view cause);
  [[nodiscard]] std::string describe_fault() const;
  [[nodiscard]] bool status(isa::Status flag) const;
  [[nodiscard]] std::uint64_t counter(isa::Counter first, int offset = 0) const;
  [[nodiscard]] RunResult read_result() const;

  Bus& bus_;
  const isa::Board& board_;
  std::uint32_t timeout_cycles_;
};

}  // namespace eftrain::device
