#pragma once

#include <vector>

#include "cost/unit_timing.h"
#include "isa/board.h"
#include "isa/program.h"

namespace eftrain::cost {

struct Prediction {
  Cycles cycles = 0;
  /// From the end of the stage before to each stage's end. They add up to `cycles`.
  std::vector<Cycles> stage_cycles;
};

/// What the RTL's cycle counter would read. It plays the program an instruction at a time through
/// the fetch, the queues and their tokens, so its work grows with instructions and not with cycles.
Prediction predict(const isa::Program& program, const isa::Board& board);

}  // namespace eftrain::cost
