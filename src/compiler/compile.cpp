#include "compiler/compile.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "compiler/lower/layers/layers.h"
#include "compiler/lower/step_lowering.h"
#include "isa/legality.h"
#include "support/error.h"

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

Executable lower_and_place(const Target& target, int batch, Mode mode,
                           const ChooseTiling& choose_tiling) {
  const Layout& layout = target.layout();
  const graph::TensorId logits = layout.network().logits();
  ProgramBuilder builder(target, batch, choose_tiling);
  StepLowering step(builder, mode == Mode::kTraining, layers::lowering_for);
  const auto temporary = [&](const Tensor& tensor) -> Temporary& {
    return builder.temporaries.at(tensor.address.temporary - 1);
  };

  Executable executable;
  step.forward();
  executable.forward.bursts = builder.take_bursts();
  const auto forward_stages = static_cast<int>(builder.stages.size());
  temporary(step.value(0)).use_in(0);
  for (const auto& [layer, mask] : step.masks()) temporary(mask).use_in(0);
  if (mode == Mode::kTraining) {
    step.backward();
    executable.backward.bursts = builder.take_bursts();
    temporary(step.gradient(logits)).use_in(forward_stages);
  }

  executable.dram_rows = plan_memory(builder.stages, builder.temporaries, layout.fixed_rows(),
                                     target.stages_before_reuse(), layout.options().guard_rows);
  executable.input = temporary(step.value(0)).rows;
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

/// A bound that needs no lowering: the fixed rows and the largest tensor. Exact enough as a double.
double least_bytes(const Layout& layout, int batch) {
  double largest = 0;
  for (graph::TensorId tensor = 0; tensor <= layout.network().logits(); ++tensor) {
    const Shape shape = layout.shape(tensor);
    largest = std::max(largest, static_cast<double>(shape.pixels()) *
                                    ceil_div(shape.channels, layout.board().array));
  }
  return (static_cast<double>(layout.fixed_rows()) + largest * batch) * layout.board().row_bytes();
}

bool may_fit(const Layout& layout, int batch) {
  return least_bytes(layout, batch) <= static_cast<double>(layout.board().memory_bytes);
}

/// The largest batch below `too_large` that fits, or 0. Its trials spread out from `guess`, which
/// keeps their programs near the size of one that fits.
int search_batch(const Target& target, int guess, int too_large, Mode mode,
                 const ChooseTiling& choose_tiling) {
  const Layout& layout = target.layout();
  const auto fits = [&](int batch) {
    try {
      return may_fit(layout, batch) &&
             lower_and_place(target, batch, mode, choose_tiling).dram_bytes <=
                 layout.board().memory_bytes;
    } catch (const InputError&) {
      return false;
    }
  };
  int largest = 0;
  for (std::int64_t trial = std::max(guess, 1), step = 1; too_large - largest > 1;
       step = std::min<std::int64_t>(2 * step, too_large)) {
    if (trial <= largest || trial >= too_large) trial = std::midpoint(largest, too_large);
    const bool fitted = fits(static_cast<int>(trial));
    (fitted ? largest : too_large) = static_cast<int>(trial);
    trial += fitted ? step : -step;
  }
  return largest;
}

int largest_batch(const Target& target, int too_large, Mode mode) {
  // Tilings change only the instructions' share, so the slow scheduler need only confirm a guess.
  const auto quick = [](const isa::Stage& /*stage*/, const TilingProblem& problem) {
    return grow_tiling(problem, problem.whole);
  };
  const int guess = search_batch(target, 2, too_large, mode, quick);
  return search_batch(target, guess, too_large, mode, target.layout().options().choose_tiling);
}

[[noreturn]] void reject_for_memory(const Target& target, int batch, Mode mode,
                                    std::string_view bound, double bytes) {
  const isa::Board& board = target.layout().board();
  const int largest = largest_batch(target, batch, mode);
  reject("batch {} needs {}{:.0f} MiB of device memory; {} has {} MiB. {}{}", batch, bound,
         std::ceil(bytes / (1 << 20)), target.name(), board.memory_bytes >> 20,
         largest > 0 ? fmt::format("Batch {} fits.", largest) : "No batch fits.",
         board.memory_advice.empty() ? "" : "\n       " + board.memory_advice);
}

}  // namespace

Layout lay_out(const graph::Network& network, isa::Board board, Options options) {
  return {network, std::move(board), std::move(options), [&](Layout& layout, const Node& node) {
            layers::lowering_for(network.layers[node.layer].operation)->place(layout, node);
          }};
}

Executable compile(const Target& target, int batch, Mode mode) {
  const Layout& layout = target.layout();
  if (!may_fit(layout, batch)) {
    reject_for_memory(target, batch, mode, "more than ", least_bytes(layout, batch));
  }
  Executable executable = lower_and_place(target, batch, mode, layout.options().choose_tiling);
  if (executable.dram_bytes > layout.board().memory_bytes) {
    reject_for_memory(target, batch, mode, "", static_cast<double>(executable.dram_bytes));
  }
  try {
    for (Submission* const submission : {&executable.forward, &executable.backward}) {
      isa::check_limits(submission->program);
      target.finish(*submission, batch);
    }
  } catch (const isa::IllegalInstruction& error) {
    reject("the accelerator cannot run {}", error.what());
  }
  return executable;
}

}  // namespace eftrain::compiler
