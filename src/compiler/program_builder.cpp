#include "compiler/program_builder.h"

#include <fmt/core.h>

#include <algorithm>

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
      paper_(paper_schedule(layout.network(), board_, batch)),
      emitter_(board_, options_.layout),
      all_cores_(core_count(board_.threads, batch * layout.network().input.pixels())) {}

void ProgramBuilder::begin(isa::Stage heading, Team team) {
  heading_ = std::move(heading);
  team_ = {0, all_cores_};
  if (team != Team::kAll) team_ = part_of(team_, team == Team::kFirstHalf ? 0 : 1, 2);
}

Tensor ProgramBuilder::temporary(std::string_view role, int images, int blocks, int rows,
                                 int columns) {
  const Address address{static_cast<int>(temporaries.size()) + 1, 0};
  const Tensor tensor = Tensor::dense(address, images, blocks, rows, columns);
  temporaries.push_back({{fmt::format("{} {}", heading_.layer, role), {0, tensor.extent.size()}}});
  return tensor;
}

void ProgramBuilder::stage(const std::function<void(Emitter&)>& emit) {
  isa::Stage stage = heading_;
  latest_whole_.reset();
  stage.cores.resize(all_cores_);
  for (int core = 0; core < team_.count; ++core) {
    emitter_.write_for(core, team_.count);
    emit(emitter_);
    stage.cores[team_.first + core] = emitter_.take_code();
  }
  if (std::ranges::all_of(stage.cores, [](const auto& code) { return code.empty(); })) return;
  // Threads share the list evenly, so idle cores stay in it only to keep a half in its place.
  while (team_.count == all_cores_ && stage.cores.back().empty()) stage.cores.pop_back();
  stages.push_back(std::move(stage));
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
