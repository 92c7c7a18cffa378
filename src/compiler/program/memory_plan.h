#pragma once

#include <climits>
#include <cstdint>
#include <vector>

#include "compiler/tensors/tensor.h"
#include "isa/program.h"

namespace eftrain::compiler {

/// A tensor that lives for part of one step.
struct Temporary : NamedRows {
  int first_stage = INT_MAX;
  int last_stage = -1;
  /// 0 unless its size is proportional to the batch.
  std::int64_t rows_an_image = 0;

  void use_in(int stage) {
    first_stage = std::min(first_stage, stage);
    last_stage = std::max(last_stage, stage);
  }
  [[nodiscard]] bool is_used() const { return last_stage >= 0; }
};

/// Gives each used temporary an address from `first_row` up, sharing rows between those that are
/// never live together, and writes the addresses into the transfers. Lifetimes are read off the
/// transfers, and added to any that the host's accesses gave. Returns the end of used memory.
/// See Target for `stages_before_reuse`. With guard rows, each is followed by that many and shares
/// none.
std::int64_t plan_memory(std::vector<isa::Stage>& stages, std::vector<Temporary>& temporaries,
                         std::int64_t first_row, int stages_before_reuse, int guard_rows);

/// Only gives the addresses, to temporaries whose lifetimes are known.
std::int64_t place_temporaries(std::vector<Temporary>& temporaries, std::int64_t first_row,
                               int stages_before_reuse);

}  // namespace eftrain::compiler
