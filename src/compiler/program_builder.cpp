#include "compiler/program_builder.h"

#include <fmt/core.h>

#include "compiler/scheduler.h"

namespace eftrain::compiler {

namespace {

/// With more cores than threads, a thread that something else slows down takes fewer of them.
/// Each core loads the weights anew, so it needs enough pixels to pay for that.
int core_count(int threads, std::int64_t input_pixels) {
  constexpr int kFewestPixelsACore = 1 << 15;
  constexpr int kMostCoresAThread = 4;
  int each = 1;
  while (threads > 1 && each < kMostCoresAThread &&
         input_pixels / threads / (2 * each) >= kFewestPixelsACore) {
    each *= 2;
  }
  return threads * each;
}

}  // namespace

ProgramBuilder::ProgramBuilder(const Layout& layout, int batch)
    : board_(layout.board()),
      options_(layout.options()),
      paper_(paper_schedule(layout.network(), board_, batch)) {
  const int cores = core_count(board_.threads, batch * layout.network().input.pixels());
  for (int core = 0; core < cores; ++core)
    emitters_.emplace_back(board_, options_.layout, core, cores);
}

Tensor ProgramBuilder::temporary(std::string_view role, int images, int blocks, int rows,
                                 int columns) {
  const Address address{static_cast<int>(temporaries.size()) + 1, 0};
  const Tensor tensor = Tensor::dense(address, images, blocks, rows, columns);
  temporaries.push_back({fmt::format("{} {}", heading_.layer, role), {0, tensor.extent.size()}});
  return tensor;
}

void ProgramBuilder::stage(const std::function<void(Emitter&)>& emit) {
  isa::Stage stage = heading_;
  latest_whole_.reset();
  for (Emitter& emitter : emitters_) {
    emit(emitter);
    stage.cores.push_back(emitter.take_code());
  }
  while (!stage.cores.empty() && stage.cores.back().empty()) stage.cores.pop_back();
  if (!stage.cores.empty()) stages.push_back(std::move(stage));
}

Tiling ProgramBuilder::choose_tiling(const TilingProblem& problem) const {
  if (options_.choose_tiling) return options_.choose_tiling(heading_, problem);
  std::optional<Tiling> rival;
  if (paper_ && paper_->layers.contains(heading_.layer_index)) {
    rival = on_our_hardware(paper_->layers.at(heading_.layer_index).tiling, problem, board_.array);
  }
  return schedule(problem, board_, options_, rival);
}

void ProgramBuilder::lower_tiled(Emitter& emitter, const TilingProblem& problem) {
  if (std::exchange(latest_whole_, problem.whole) != problem.whole) {
    tilings.push_back({heading_.layer_index, heading_.pass, choose_tiling(problem)});
  }
  problem.lower(emitter, tilings.back().tiling);
}

}  // namespace eftrain::compiler
