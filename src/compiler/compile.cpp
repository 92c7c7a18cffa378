#include "compiler/compile.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

#include "compiler/dependencies.h"
#include "compiler/step_lowering.h"
#include "isa/legality.h"
#include "support/error.h"

namespace eftrain::compiler {
namespace {

Executable lower_and_place(const Layout& layout, int batch, Mode mode) {
  const graph::TensorId logits = layout.network().logits();
  ProgramBuilder builder(layout, batch);
  StepLowering step(layout, builder, batch, mode == Mode::kTraining);
  const auto temporary = [&](const Tensor& tensor) -> Temporary& {
    return builder.temporaries.at(tensor.address.temporary - 1);
  };

  Executable executable;
  step.forward();
  executable.forward_bursts = builder.take_bursts();
  const auto forward_stages = static_cast<int>(builder.stages.size());
  temporary(step.value(0)).use_in(0);
  for (const auto& [layer, mask] : step.dropout_masks()) temporary(mask).use_in(0);
  if (mode == Mode::kTraining) {
    step.backward();
    executable.backward_bursts = builder.take_bursts();
    temporary(step.gradient(logits)).use_in(forward_stages);
  }

  executable.dram_rows = plan_memory(builder.stages, builder.temporaries, layout.fixed_rows(),
                                     layout.options().guard_rows);
  executable.input = temporary(step.value(0)).rows;
  for (const auto& [layer, mask] : step.dropout_masks())
    executable.dropout_masks[layer] = temporary(mask).rows;
  executable.logits = temporary(step.value(logits)).rows;
  if (mode == Mode::kTraining) executable.logit_gradients = temporary(step.gradient(logits)).rows;
  const auto stages = std::make_move_iterator(builder.stages.begin());
  executable.forward.stages.assign(stages, stages + forward_stages);
  executable.backward.stages.assign(stages + forward_stages, stages + std::ssize(builder.stages));
  std::ranges::copy_if(builder.temporaries, std::back_inserter(executable.temporaries),
                       &Temporary::is_used);
  executable.tilings = std::move(builder.tilings);
  executable.paper = builder.paper();

  executable.dram_bytes = executable.dram_rows * layout.board().row_bytes();
  if (!layout.board().is_host) {
    executable.dram_bytes += isa::kInstructionBytes * (executable.forward.instruction_count() +
                                                       executable.backward.instruction_count());
  }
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
int search_batch(const Layout& layout, int guess, int too_large, Mode mode) {
  const auto fits = [&](int batch) {
    try {
      return may_fit(layout, batch) &&
             lower_and_place(layout, batch, mode).dram_bytes <= layout.board().memory_bytes;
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

int largest_batch(const Layout& layout, int too_large, Mode mode) {
  // Tilings change only the instructions' share, so the slow scheduler need only confirm a guess.
  Options quick = layout.options();
  quick.choose_tiling = [](const isa::Stage& /*stage*/, const TilingProblem& problem) {
    return grow_tiling(problem, problem.whole);
  };
  const int guess = search_batch({layout.network(), layout.board(), quick}, 2, too_large, mode);
  return search_batch(layout, guess, too_large, mode);
}

[[noreturn]] void reject_for_memory(const Layout& layout, int batch, Mode mode,
                                    std::string_view bound, double bytes) {
  const isa::Board& board = layout.board();
  const int largest = largest_batch(layout, batch, mode);
  reject("batch {} needs {}{:.0f} MiB of device memory; {} has {} MiB. {}{}", batch, bound,
         std::ceil(bytes / (1 << 20)), board.is_host ? "this machine" : board.name,
         board.memory_bytes >> 20,
         largest > 0 ? fmt::format("Batch {} fits.", largest) : "No batch fits.",
         board.memory_advice.empty() ? "" : "\n       " + board.memory_advice);
}

}  // namespace

Executable compile(const Layout& layout, int batch, Mode mode) {
  const isa::Board& board = layout.board();
  if (!may_fit(layout, batch)) {
    reject_for_memory(layout, batch, mode, "more than ", least_bytes(layout, batch));
  }
  Executable executable = lower_and_place(layout, batch, mode);
  if (executable.dram_bytes > board.memory_bytes) {
    reject_for_memory(layout, batch, mode, "", static_cast<double>(executable.dram_bytes));
  }
  for (isa::Program* const program : {&executable.forward, &executable.backward}) {
    try {
      isa::check_legal(*program, board, executable.dram_rows);
    } catch (const isa::IllegalInstruction& error) {
      reject("the accelerator cannot run {}", error.what());
    }
    if (!board.is_host) add_dependency_tokens(*program, board.array);
  }
  return executable;
}

}  // namespace eftrain::compiler
