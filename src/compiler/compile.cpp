#include "compiler/compile.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/lower/layers/layers.h"
#include "compiler/memory_need.h"
#include "isa/legality.h"
#include "support/error.h"

namespace eftrain::compiler {
namespace {

[[noreturn]] void reject_for_memory(const Target& target, int batch, Mode mode,
                                    std::string_view bound, double bytes, int fitting) {
  const isa::Board& board = target.layout().board();
  std::string advice = board.memory_advice;
  if (mode == Mode::kTraining) {
    advice += advice.empty() ? "" : "\n       ";
    advice += "Training only the last layers, with --train-last, takes far less.";
  }
  reject("batch {} needs {}{:.0f} MiB of device memory; {} has {} MiB. {}{}{}", batch, bound,
         std::ceil(bytes / (1 << 20)), target.name(), board.memory_bytes >> 20,
         fitting > 0 ? fmt::format("Batch {} fits.", fitting) : "No batch fits.",
         advice.empty() ? "" : "\n       ", advice);
}

/// Refuses a step whose tensors alone are too large, before time and memory go into its programs.
void check_tensors_fit(const Target& target, int batch, Mode mode) {
  const Layout& layout = target.layout();
  const auto memory = static_cast<double>(layout.board().memory_bytes);
  if (ample_bytes(layout, batch) <= memory) return;
  const double least = least_bytes(layout, batch);
  if (least_bytes(layout, 1) > memory)
    reject_for_memory(target, batch, mode, "at least ", least, 0);

  // A larger batch than this one could overflow the addresses, and cannot fit anyway.
  const double fixed = least_bytes(layout, 0);
  const int sketched = static_cast<int>(
      std::min<double>(batch, 1 + (memory - fixed) / (least_bytes(layout, 1) - fixed)));
  const MemoryNeed need(target, sketched, mode);
  constexpr double kMostCountedBytes = 1e15;
  const double bytes =
      least > kMostCountedBytes ? least : static_cast<double>(need.of_tensors(batch));
  if (bytes > memory) {
    reject_for_memory(target, batch, mode, "at least ", bytes,
                      fitting_batch(target, need, sketched, mode));
  }
}

Executable lower_to_fit(const Target& target, int batch, Mode mode) {
  check_tensors_fit(target, batch, mode);
  const Layout& layout = target.layout();
  const std::int64_t memory = layout.board().memory_bytes;
  Executable executable = lower_step(target, batch, mode, layout.options().choose_tiling);
  if (executable.dram_bytes <= memory) return executable;
  // The batch that a refusal names fits with these, so they are the last resort.
  const auto bytes = static_cast<double>(std::exchange(executable, {}).dram_bytes);
  executable = lower_step(target, batch, mode, largest_tiles);
  if (executable.dram_bytes <= memory) return executable;
  reject_for_memory(target, batch, mode, "", bytes,
                    fitting_batch(target, MemoryNeed(target, batch, mode), batch, mode));
}

}  // namespace

Layout lay_out(const graph::Network& network, isa::Board board, Options options) {
  return {network, std::move(board), std::move(options), [&](Layout& layout, const Node& node) {
            layers::lowering_for(network.layers[node.layer].operation)->place(layout, node);
          }};
}

Executable compile(const Target& target, int batch, Mode mode) {
  Executable executable = lower_to_fit(target, batch, mode);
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
