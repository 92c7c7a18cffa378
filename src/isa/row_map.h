#pragma once

#include <cstdint>
#include <iterator>
#include <map>

#include "isa/program.h"

namespace eftrain::isa {

/// A value for each row of a memory, kept once for each span of rows that were treated alike.
template <typename Value>
class RowMap {
 public:
  /// Calls `visit(Value&)` for each span of `rows`.
  void for_each(RowRange rows, auto&& visit) {
    const auto end = cut_at(rows.end());
    for (auto span = cut_at(rows.first); span != end; ++span) visit(span->second);
  }

  /// `rows` must not be empty.
  void assign(RowRange rows, const Value& value) {
    const auto end = cut_at(rows.end());
    const auto first = cut_at(rows.first);
    spans_.erase(std::next(first), end);
    first->second = value;
  }

 private:
  auto cut_at(std::int64_t row) {
    const auto after = spans_.upper_bound(row);
    return spans_.try_emplace(after, row, std::prev(after)->second);
  }

  /// Each entry holds from its row up to the next entry's.
  std::map<std::int64_t, Value> spans_{{0, {}}};
};

}  // namespace eftrain::isa
