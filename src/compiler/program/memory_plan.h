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

  [[nodiscard]] bool is_used() const { return last_stage >= 0; }
};

/// Gives each used temporary an address from `first_row` up, sharing rows between those that are
/// never live together. Returns the end of used memory. See Target for `stages_before_reuse`. With
/// guard rows, each is followed by that many and shares none.
std::int64_t plan_memory(std::vector<Temporary>& temporaries, std::int64_t first_row,
                         int stages_before_reuse, int guard_rows);

}  // namespace eftrain::compiler
