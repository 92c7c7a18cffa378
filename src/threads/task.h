#pragma once

#include <span>
#include <vector>

#include "isa/program.h"

namespace eftrain::threads {

/// Consecutive instructions of one stage that can run by themselves, with buffers of their own.
/// The tasks of a stage do not depend on each other.
struct Task {
  int stage = 0;
  int first = 0;
  int count = 0;
  /// The thread that runs it, unless that one is busy when another is not.
  int owner = 0;

  [[nodiscard]] std::span<const isa::Instruction> code(const isa::Program& program) const {
    return std::span(program.stages.at(stage).code).subspan(first, count);
  }
};

/// A whole program's, in its order.
using Tasks = std::vector<Task>;

}  // namespace eftrain::threads
