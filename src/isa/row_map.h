#pragma once

#include <cstdint>
#include <iterator>
#include <map>
#include <utility>

#include "isa/program.h"

namespace eftrain::isa {

/// A value for each row of a memory, kept once for each span of rows that were treated alike.
template <typename Value>
class RowMap {
 public:
  /// Calls `visit(Value&)` for each span of `rows`.
  void for_each(RowRange rows, auto&& visit) { visit_spans(rows, visit); }

  /// Calls `visit(Value&)` likewise, and then gives all the rows one value.
  void replace(RowRange rows, const Value& value, auto&& visit) {
    const auto [first, end] = visit_spans(rows, visit);
    if (first == end) return;
    spans_.erase(std::next(first), end);
    first->second = value;
  }
  void assign(RowRange rows, const Value& value) {
    replace(rows, value, [](const Value&) {});
  }

 private:
  /// Cuts spans at both ends of `rows`, with one search. Returns the first span and the end.
  auto visit_spans(RowRange rows, auto& visit) {
    auto next = spans_.upper_bound(rows.first);
    auto span = std::prev(next);
    if (span->first != rows.first) span = spans_.emplace_hint(next, rows.first, span->second);
    const auto first = span;
    while (span->first < rows.end()) {
      next = std::next(span);
      if (next == spans_.end() || next->first > rows.end())
        next = spans_.emplace_hint(next, rows.end(), span->second);
      visit(span->second);
      span = next;
    }
    return std::pair{first, span};
  }

  /// Each entry holds from its row up to the next entry's.
  std::map<std::int64_t, Value> spans_{{0, {}}};
};

}  // namespace eftrain::isa
