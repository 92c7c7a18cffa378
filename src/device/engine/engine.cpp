#include "device/engine/engine.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <stdexcept>
#include <vector>

#include "device/engine/memory.h"
#include "device/engine/worker.h"
#include "isa/legality.h"
#include "threads/flush_subnormals.h"
#include "threads/task_graph.h"

namespace eftrain::device {
namespace {

class Engine final : public Device {
 public:
  Engine(isa::Board board, EngineOptions options)
      : board_(std::move(board)), options_(std::move(options)) {
    for (int core = 0; core < std::min(board_.threads, options_.threads); ++core) {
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
        : engine_(engine), program_(std::move(program)) {
      if (engine.cores_.size() > 1)
        tasks_.emplace(program_, static_cast<int>(engine.cores_.size()));
    }

    RunResult run(float learning_rate) override {
      [[maybe_unused]] const threads::FlushSubnormals flush;
      const auto& cores = engine_.cores_;
      for (const auto& core : cores) core->begin_run(engine_.dram_.data(), learning_rate);
      if (tasks_) {
        tasks_->run([&](int thread, const auto&... task) { cores[thread]->execute(task...); });
      } else {
        for (const isa::Stage& stage : program_.stages) {
          for (const auto& code : stage.cores) cores.front()->execute(stage, code, [] {});
        }
      }
      return engine_.result();
    }

   private:
    Engine& engine_;
    isa::Program program_;
    std::optional<threads::TaskGraph> tasks_;
  };

  [[nodiscard]] std::span<float> floats(isa::RowRange rows) const {
    check_inside(rows, rows_);
    return dram_.floats().subspan(rows.first * board_.array, rows.count * board_.array);
  }

  [[nodiscard]] RunResult result() const {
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
