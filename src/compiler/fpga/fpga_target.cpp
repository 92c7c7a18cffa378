#include "compiler/fpga/fpga_target.h"

#include "compiler/fpga/scheduler.h"
#include "compiler/fpga/tokens.h"
#include "compiler/program/executable.h"
#include "cost/cycles.h"
#include "isa/legality.h"

namespace eftrain::compiler::fpga {

const std::optional<PaperSchedule>& FpgaTarget::paper(int batch) const {
  const auto [entry, is_new] = papers_.try_emplace(batch);
  if (is_new) entry->second = paper_schedule(layout().network(), layout().board(), batch);
  return entry->second;
}

Buffering FpgaTarget::buffering() const { return kDoubleBuffering; }

Tiling FpgaTarget::choose_tiling(const LayerPass& pass, const TilingProblem& problem) const {
  const std::optional<PaperSchedule>& theirs = paper(pass.batch);
  std::optional<Tiling> rival;
  if (theirs && theirs->layers.contains(pass.layer)) {
    rival = on_our_hardware(theirs->layers.at(pass.layer).tiling, problem, layout().lanes());
  }
  return schedule(problem, layout().board(), layout().options(), rival, &known_choices_);
}

std::int64_t FpgaTarget::cycles_of(std::span<const isa::Stage> stages) const {
  isa::Program program{{stages.begin(), stages.end()}};
  add_dependency_tokens(program, layout().lanes());
  return cost::Predictor(layout().board()).predict(program).cycles;
}

void FpgaTarget::finish(Submission& submission, int /*batch*/) const {
  isa::check_length(submission.program);
  add_dependency_tokens(submission.program, layout().lanes());
}

}  // namespace eftrain::compiler::fpga
