#pragma once

#include <functional>
#include <string>
#include <vector>

#include "compiler/emitter.h"
#include "compiler/memory_plan.h"
#include "compiler/options.h"
#include "compiler/tiling.h"
#include "isa/program.h"

namespace eftrain::compiler {

struct ChosenTiling {
  std::string layer;
  isa::Pass pass;
  Tiling tiling;
};

/// Collects the stages and temporaries of a step while its layers are lowered.
class ProgramBuilder {
 public:
  /// Both must outlive the builder.
  ProgramBuilder(const isa::Board& board, const Options& options, int batch);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] int cores() const { return static_cast<int>(emitters_.size()); }

  /// Names the stages and temporaries that follow.
  void begin(const std::string& layer, std::string_view operation, isa::Pass pass);

  /// A dense tensor that takes memory only from the first stage that uses it to the last.
  Tensor temporary(std::string_view role, int images, int blocks, int rows = 1, int columns = 1);

  /// Adds a stage, whose code `emit` writes for each core in turn.
  void stage(const std::function<void(Emitter&)>& emit);

  Tiling choose_tiling(const Tiling& whole, GrowthOrder order, const FitsBuffers& fits);

  std::vector<isa::Stage> stages;
  std::vector<Temporary> temporaries;
  std::vector<ChosenTiling> tilings;

 private:
  const Options& options_;
  std::vector<Emitter> emitters_;
  isa::Stage heading_;
};

}  // namespace eftrain::compiler
