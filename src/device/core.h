#pragma once

#include <memory>
#include <span>
#include <vector>

#include "device/buffers.h"
#include "device/engine.h"

namespace eftrain::device {

/// One accelerator of the engine: buffers, kernels and traffic counters.
class Core {
 public:
  /// `options` must outlive the core.
  Core(const isa::Board& board, const EngineOptions& options);

  void begin_run(float* dram, float learning_rate);
  void execute(const isa::Stage& stage, std::span<const isa::Instruction> code);

  [[nodiscard]] const RunResult& result() const { return result_; }
  [[nodiscard]] std::string kernels() const { return kernels_.front()->name(); }

 private:
  void transfer(const isa::Stage& stage, isa::Queue stream, const isa::Transfer& transfer);
  void multiply(const isa::Multiply& multiply);
  void vector(const isa::Vector& vector);

  const EngineOptions& options_;
  Buffers buffers_;
  /// One for each thread that shares this core's multiplies.
  std::vector<std::unique_ptr<Kernels>> kernels_;
  float* dram_ = nullptr;
  float learning_rate_ = 0;
  /// The row that would continue each stream's burst.
  std::array<std::int64_t, isa::kStreamCount> next_row_{};
  RunResult result_;
};

}  // namespace eftrain::device
