#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

struct DraftStage {
  isa::Stage stage;
  /// As in Submission, but the pieces' stage numbers mean nothing yet.
  std::vector<PieceCode> pieces;
  std::vector<cost::Bursts> bursts;
};

/// A step whose layers are lowered, and whose temporaries have no addresses yet.
struct Draft {
  int images = 0;
  /// Those of an Executable's programs, in the order that they run.
  std::vector<DraftStage> stages;
  int first_forward = 0;
  int first_backward = 0;
  int first_update = 0;

  std::vector<Temporary> temporaries;
  /// Those that the host writes or reads, by their places in `temporaries`.
  int input = 0;
  std::map<int, int> dropout_masks;
  int logits = 0;
  std::optional<int> logit_gradients;

  std::vector<ChosenTiling> tilings;
};

}  // namespace eftrain::compiler
