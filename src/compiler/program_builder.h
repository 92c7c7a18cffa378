#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compiler/emitter.h"
#include "compiler/layout.h"
#include "compiler/memory_plan.h"
#include "compiler/paper_schedule.h"
#include "compiler/tiling.h"
#include "isa/program.h"

namespace eftrain::compiler {

struct ChosenTiling {
  int layer_index;
  isa::Pass pass;
  Tiling tiling;
};

/// The cores that share a stage. Stages of different halves can run side by side.
enum class Team { kAll, kFirstHalf, kSecondHalf };

/// Collects the stages and temporaries of a step while its layers are lowered.
class ProgramBuilder {
 public:
  /// `layout` must outlive the builder.
  ProgramBuilder(const Layout& layout, int batch);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const std::optional<PaperSchedule>& paper() const { return paper_; }
  /// Those of the current team.
  [[nodiscard]] int cores() const { return team_.count; }

  /// Names the stages and temporaries that follow, and says who runs them.
  void begin(isa::Stage heading, Team team = Team::kAll);

  /// A dense tensor that takes memory only from the first stage that uses it to the last.
  Tensor temporary(std::string_view role, int images, int blocks, int rows = 1, int columns = 1);

  /// Adds a stage, whose code `emit` writes for each core in turn.
  void stage(const std::function<void(Emitter&)>& emit);

  /// Within a stage: lowers the problem with the tiling that the scheduler chooses.
  void lower_tiled(Emitter& emitter, const TilingProblem& problem);
  /// The transfers' bursts since the last call; see Options::layout.
  std::vector<cost::Bursts> take_bursts() { return emitter_.take_bursts(); }

  std::vector<isa::Stage> stages;
  std::vector<Temporary> temporaries;
  std::vector<ChosenTiling> tilings;

 private:
  [[nodiscard]] Tiling choose_tiling(const TilingProblem& problem) const;

  const isa::Board& board_;
  const Options& options_;
  std::optional<PaperSchedule> paper_;
  Emitter emitter_;
  int all_cores_;
  Range team_;
  isa::Stage heading_;
  /// The stage's latest problem. A grouped convolution poses the same one for each section.
  std::optional<Tiling> latest_whole_;
};

}  // namespace eftrain::compiler
