#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "compiler/layout.h"
#include "compiler/memory_plan.h"
#include "compiler/program_builder.h"
#include "isa/program.h"

namespace eftrain::compiler {

enum class Mode { kInference, kTraining };

/// One step at one batch size. The host writes `input`, runs `forward` and reads `logits`; to
/// train, it then writes `logit_gradients` and runs `backward`, which also updates the weights.
struct Executable {
  isa::Program forward;
  isa::Program backward;
  isa::RowRange input;
  isa::RowRange logits;
  isa::RowRange logit_gradients;
  /// By layer. The host writes these with the input.
  std::map<int, isa::RowRange> dropout_masks;
  /// The end of the rows that the programs use.
  std::int64_t dram_rows = 0;
  /// Those rows and, on an FPGA, the instructions.
  std::int64_t dram_bytes = 0;
  /// Stages are numbered through both programs.
  std::vector<Temporary> temporaries;
  std::vector<ChosenTiling> tilings;
  std::optional<PaperSchedule> paper;
  /// Of each program's transfers, under Options::layout. Empty for the reshaped layout.
  std::vector<cost::Bursts> forward_bursts;
  std::vector<cost::Bursts> backward_bursts;
};

/// Throws InputError if the step does not fit the board's memory or its instructions.
Executable compile(const Layout& layout, int batch, Mode mode);

}  // namespace eftrain::compiler
