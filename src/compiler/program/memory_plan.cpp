#include "compiler/program/memory_plan.h"

#include <algorithm>

namespace eftrain::compiler {
namespace {

/// Calls `visit(stage index, transfer, its temporary, its offset there)`.
void for_each_temporary_transfer(std::vector<isa::Stage>& stages,
                                 std::vector<Temporary>& temporaries, auto&& visit) {
  for (int stage = 0; stage < std::ssize(stages); ++stage) {
    for (isa::Instruction& instruction : stages[stage].code) {
      auto* const transfer = std::get_if<isa::Transfer>(&instruction.operation);
      if (transfer == nullptr) continue;
      const Address address = Address::unpack(transfer->dram);
      if (address.temporary == Address::kFixed) continue;
      visit(stage, *transfer, temporaries.at(address.temporary - 1), address.offset);
    }
  }
}

std::int64_t place_apart(std::vector<Temporary>& temporaries, std::int64_t next_row,
                         int guard_rows) {
  for (Temporary& temporary : temporaries) {
    if (!temporary.is_used()) continue;
    temporary.rows.first = next_row;
    next_row = temporary.rows.end() + guard_rows;
  }
  return next_row;
}

}  // namespace

// Largest first, each into the lowest gap among those placed that are live with it.
std::int64_t place_temporaries(std::vector<Temporary>& temporaries, std::int64_t first_row,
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

std::int64_t plan_memory(std::vector<isa::Stage>& stages, std::vector<Temporary>& temporaries,
                         std::int64_t first_row, int stages_before_reuse, int guard_rows) {
  for_each_temporary_transfer(stages, temporaries,
                              [](int stage, isa::Transfer&, Temporary& temporary, std::int64_t) {
                                temporary.use_in(stage);
                              });
  const std::int64_t end = guard_rows > 0
                               ? place_apart(temporaries, first_row, guard_rows)
                               : place_temporaries(temporaries, first_row, stages_before_reuse);
  for_each_temporary_transfer(
      stages, temporaries,
      [](int, isa::Transfer& transfer, Temporary& temporary, std::int64_t offset) {
        transfer.dram = temporary.rows.first + offset;
      });
  return end;
}

}  // namespace eftrain::compiler
