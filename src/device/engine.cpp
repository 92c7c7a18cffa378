#include "device/engine.h"

#include <algorithm>
#include <atomic>
#include <limits>
#include <stdexcept>
#include <vector>

#include "device/core.h"
#include "device/flush_subnormals.h"
#include "device/memory.h"
#include "device/parallel.h"
#include "isa/legality.h"

namespace eftrain::device {
namespace {

class Engine final : public Device {
 public:
  Engine(isa::Board board, EngineOptions options)
      : board_(std::move(board)), options_(std::move(options)) {
    for (int core = 0; core < board_.threads; ++core) {
      cores_.push_back(std::make_unique<Core>(board_, options_));
    }
  }

  void reserve(std::int64_t rows) override {
    if (rows <= rows_) return;
    dram_.grow(rows * board_.array);
    const isa::RowRange added{rows_, rows - rows_};
    rows_ = rows;
    if (options_.poison) std::ranges::fill(floats(added), std::numeric_limits<float>::quiet_NaN());
  }

  void write(isa::RowRange rows, const std::function<void(std::span<float>)>& fill) override {
    fill(floats(rows));
  }

  std::span<const float> read(isa::RowRange rows) override { return floats(rows); }

  std::unique_ptr<LoadedProgram> load(isa::Program program) override {
    isa::check_legal(program, board_, rows_);
    return std::make_unique<CheckedProgram>(*this, std::move(program));
  }

  [[nodiscard]] std::string kernels() const override { return cores_.front()->kernels(); }

 private:
  class CheckedProgram final : public LoadedProgram {
   public:
    CheckedProgram(Engine& engine, isa::Program program)
        : engine_(engine), program_(std::move(program)) {}
    RunResult run(float learning_rate) override { return engine_.run(program_, learning_rate); }

   private:
    Engine& engine_;
    isa::Program program_;
  };

  [[nodiscard]] std::span<float> floats(isa::RowRange rows) const {
    check_inside(rows, rows_);
    return dram_.floats().subspan(rows.first * board_.array, rows.count * board_.array);
  }

  void run_cores(const isa::Stage& stage) {
    // Each thread starts with its own number, which keeps small batches in the same caches.
    std::atomic<int> next = board_.threads;
    in_parallel(board_.threads, options_.threads, [&](int thread) {
      for (int core = thread; core < std::ssize(stage.cores); core = next++) {
        cores_[thread]->execute(stage, stage.cores[core]);
      }
    });
  }

  RunResult run(const isa::Program& program, float learning_rate) {
    [[maybe_unused]] const FlushSubnormals flush;
    for (const auto& core : cores_) core->begin_run(dram_.data(), learning_rate);
    for (const isa::Stage& stage : program.stages) {
      if (stage.cores.size() == 1) {
        cores_.front()->execute(stage, stage.cores.front());
      } else {
        run_cores(stage);
      }
    }
    RunResult total;
    for (const auto& core : cores_) {
      total.non_finite |= core->result().non_finite;
      for (int stream = 0; stream < isa::kStreamCount; ++stream) {
        total.traffic[stream] += core->result().traffic[stream];
      }
    }
    return total;
  }

  isa::Board board_;
  EngineOptions options_;
  std::vector<std::unique_ptr<Core>> cores_;
  Memory dram_;
  std::int64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Device> make_engine(const isa::Board& board, EngineOptions options) {
  return std::make_unique<Engine>(board, std::move(options));
}

}  // namespace eftrain::device
