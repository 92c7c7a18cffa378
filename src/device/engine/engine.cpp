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
    for (int worker = 0; worker < options_.workers; ++worker) {
      workers_.push_back(std::make_unique<Worker>(board_, options_));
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

  [[nodiscard]] std::string kernels() const override { return workers_.front()->kernels(); }

 private:
  class CheckedProgram final : public LoadedProgram {
   public:
    CheckedProgram(Engine& engine, isa::Program program, threads::Tasks tasks)
        : engine_(engine), program_(std::move(program)), tasks_(std::move(tasks)) {
      if (engine.workers_.size() > 1 && !tasks_.empty()) {
        graph_.emplace(program_, tasks_, engine.options_.workers);
      }
    }

    RunResult run(float learning_rate) override {
      [[maybe_unused]] const threads::FlushSubnormals flush;
      const auto& workers = engine_.workers_;
      for (const auto& worker : workers) worker->begin_run(engine_.dram_.data(), learning_rate);
      const auto run_task = [&](int thread, const threads::Task& task,
                                const std::function<void()>& before_storing) {
        // What ran before on this thread is a matter of chance, so it counts for nothing.
        workers[thread]->end_bursts();
        workers[thread]->execute(program_.stages[task.stage], task.code(program_), before_storing);
      };
      if (graph_) {
        graph_->run(run_task);
      } else if (!tasks_.empty()) {
        for (const threads::Task& task : tasks_) run_task(0, task, [] {});
      } else {
        for (const isa::Stage& stage : program_.stages)
          workers[0]->execute(stage, stage.code, [] {});
      }
      return engine_.result();
    }

   private:
    Engine& engine_;
    isa::Program program_;
    threads::Tasks tasks_;
    std::optional<threads::TaskGraph> graph_;
  };

  std::unique_ptr<LoadedProgram> load_program(isa::Program program, threads::Tasks tasks) override {
    isa::check_legal(program, board_, rows_);
    return std::make_unique<CheckedProgram>(*this, std::move(program), std::move(tasks));
  }

  [[nodiscard]] std::span<float> floats(isa::RowRange rows) const {
    check_inside(rows, rows_);
    return dram_.floats().subspan(rows.first * board_.array, rows.count * board_.array);
  }

  [[nodiscard]] RunResult result() const {
    RunResult total;
    for (const auto& worker : workers_) {
      total.non_finite |= worker->result().non_finite;
      for (int stream = 0; stream < isa::kStreamCount; ++stream) {
        total.traffic[stream] += worker->result().traffic[stream];
      }
    }
    return total;
  }

  isa::Board board_;
  EngineOptions options_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Memory dram_;
  std::int64_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Device> make_engine(const isa::Board& board, EngineOptions options) {
  return std::make_unique<Engine>(board, std::move(options));
}

}  // namespace eftrain::device
