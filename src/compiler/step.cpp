#include "compiler/step.h"

#include <algorithm>
#include <iterator>

#include "compiler/lower/array/band_convolution.h"
#include "compiler/lower/layers/layers.h"
#include "compiler/lower/step_lowering.h"

namespace eftrain::compiler {
namespace {

/// Moves the builder's stages from `first` on into a program of their own.
void split_off(ProgramBuilder& builder, int first, Submission& submission) {
  const auto stages = builder.stages.begin() + first;
  submission.program.stages.assign(std::make_move_iterator(stages),
                                   std::make_move_iterator(builder.stages.end()));
  builder.stages.erase(stages, builder.stages.end());
  const auto pieces = std::ranges::lower_bound(builder.pieces, first, {}, &PieceCode::stage);
  submission.pieces.assign(pieces, builder.pieces.end());
  builder.pieces.erase(pieces, builder.pieces.end());
  for (PieceCode& piece : submission.pieces) piece.stage -= first;
}

}  // namespace

Executable lower_step(ProgramBuilder& builder, Mode mode) {
  const Target& target = builder.target();
  const Layout& layout = target.layout();
  const graph::TensorId logits = layout.network().logits();
  StepLowering step(builder, mode == Mode::kTraining, layers::lowering_for);
  const auto temporary = [&](const Tensor& tensor) -> Temporary& {
    return builder.temporaries.at(tensor.address.temporary - 1);
  };

  Executable executable;
  const Tensor input = lower_input(builder, step.value(0));
  step.forward();
  executable.forward.bursts = builder.take_bursts();
  const auto forward_stages = static_cast<int>(builder.stages.size());
  temporary(input).use_in(0);
  for (const auto& [layer, mask] : step.masks()) temporary(mask).use_in(0);
  if (mode == Mode::kTraining) {
    step.backward();
    executable.backward.bursts = builder.take_bursts();
    temporary(step.gradient(logits)).use_in(forward_stages);
  }

  executable.dram_rows = plan_memory(builder.stages, builder.temporaries, layout.fixed_rows(),
                                     target.stages_before_reuse(), layout.options().guard_rows);
  executable.input = temporary(input).rows;
  for (const auto& [layer, mask] : step.masks())
    executable.dropout_masks[layer] = temporary(mask).rows;
  executable.logits = temporary(step.value(logits)).rows;
  if (mode == Mode::kTraining) executable.logit_gradients = temporary(step.gradient(logits)).rows;
  split_off(builder, forward_stages, executable.backward);
  split_off(builder, 0, executable.forward);
  std::ranges::copy_if(builder.temporaries, std::back_inserter(executable.temporaries),
                       &Temporary::is_used);
  executable.tilings = std::move(builder.tilings);
  executable.dram_bytes = executable.dram_rows * layout.board().row_bytes() +
                          target.program_bytes(executable.forward.program) +
                          target.program_bytes(executable.backward.program);
  return executable;
}

Tiling largest_tiles(const isa::Stage& /*stage*/, const TilingProblem& problem) {
  return grow_tiling(problem, problem.whole);
}

Executable lower_step(const Target& target, int batch, Mode mode,
                      const ChooseTiling& choose_tiling) {
  ProgramBuilder builder(target, batch, choose_tiling);
  return lower_step(builder, mode);
}

}  // namespace eftrain::compiler
