#include "compiler/program/memory_plan.h"

#include <algorithm>

namespace eftrain::compiler {
namespace {

std::int64_t place_apart(std::vector<Temporary>& temporaries, std::int64_t next_row,
                         int guard_rows) {
  for (Temporary& temporary : temporaries) {
    if (!temporary.is_used()) continue;
    temporary.rows.first = next_row;
    next_row = temporary.rows.end() + guard_rows;
  }
  return next_row;
}

// Largest first, each into the lowest gap among those placed that are live with it.
std::int64_t place_sharing(std::vector<Temporary>& temporaries, std::int64_t first_row,
                           int stages_before_reuse) {
  std::vector<Temporary*> waiting;
  for (Temporary& temporary : temporaries) {
    if (temporary.is_used()) waiting.push_back(&temporary);
  }
  std::ranges::stable_sort(waiting, std::greater(), [](auto* one) { return one->rows.count; });

  std::vector<const Temporary*> by_address;
  std::int64_t end = first_row;
  for (Temporary* const next : waiting) {
    next->rows.first = first_row;
    for (const Temporary* const other : by_address) {
      if (other->last_stage + stages_before_reuse < next->first_stage ||
          other->first_stage > next->last_stage + stages_before_reuse)
        continue;
      if (next->rows.end() <= other->rows.first) break;
      next->rows.first = std::max(next->rows.first, other->rows.end());
    }
    const auto after = std::ranges::upper_bound(by_address, next->rows.first, {},
                                                [](auto* one) { return one->rows.first; });
    by_address.insert(after, next);
    end = std::max(end, next->rows.end());
  }
  return end;
}

}  // namespace

std::int64_t plan_memory(std::vector<Temporary>& temporaries, std::int64_t first_row,
                         int stages_before_reuse, int guard_rows) {
  return guard_rows > 0 ? place_apart(temporaries, first_row, guard_rows)
                        : place_sharing(temporaries, first_row, stages_before_reuse);
}

}  // namespace eftrain::compiler
