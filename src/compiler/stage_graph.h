#pragma once

#include <climits>
#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/draft.h"

namespace eftrain::compiler {

/// One flag a temporary. FP's result is given up once FP is done with it. If the backward program
/// then needs it, a copy of the stages that wrote it writes it again, to a new temporary.
using Dropped = std::vector<bool>;

/// A draft's stages, with the copies that some dropped temporaries call for.
struct StageOrder {
  struct Entry {
    int stage = 0;
    bool is_copy = false;
  };
  struct Lifetime {
    int first = INT_MAX;
    int last = -1;
  };

  std::vector<Entry> entries;
  /// In entries: of the draft's temporaries, and then of a second one for each.
  std::vector<Lifetime> lifetimes;
  /// Of the copies. The cycles are rough.
  std::int64_t cycles = 0;
  std::int64_t instructions = 0;
};

/// What one stream takes to move these rows, restarts aside.
std::int64_t stream_cycles(const isa::Board& board, std::int64_t rows);

/// Which stages load and store which temporaries, read off a draft's transfers. It knows nothing of
/// layers.
class StageGraph {
 public:
  StageGraph(const Layout& layout, const Draft& draft);

  /// Whether FP alone writes it, by stages that change no parameter. A temporary that does not grow
  /// with the batch, such as BN's coefficients, is too small to be worth it.
  [[nodiscard]] bool can_drop(int temporary) const { return can_drop_[temporary]; }
  /// Only what the backward program never loads, which calls for no copy.
  [[nodiscard]] const Dropped& least_dropped() const { return least_dropped_; }
  /// Of all the draft's stages, roughly.
  [[nodiscard]] std::int64_t cycles() const { return cycles_; }

  /// Each copy runs once, just before its result is first needed. Nothing, if one would then load
  /// what has since changed, such as weights that WU has updated.
  [[nodiscard]] std::optional<StageOrder> order(const Dropped& dropped) const;
  /// The temporary that an entry uses where the draft's stage has this one.
  [[nodiscard]] int renamed(int temporary, StageOrder::Entry entry, const Dropped& dropped) const;

 private:
  struct StageUse {
    std::vector<int> loads = {};
    std::vector<int> stores = {};
    /// By their places among the layout's fixed tensors.
    std::vector<int> fixed_loads = {};
    std::vector<int> fixed_stores = {};
    std::int64_t cycles = 0;
    std::int64_t instructions = 0;
  };

  /// All the stages that store to some temporaries, and to no others. They are copied together.
  struct Writers {
    std::vector<int> stages;
    /// The temporaries that they load, but for their own.
    std::vector<int> sources;
    /// The first stage that changes something which they have loaded.
    int deadline = INT_MAX;
  };

  static StageUse use_of(const Layout& layout, const isa::Stage& stage);
  void group_writers();
  void find_deadlines(std::size_t fixed_tensors);
  void append(StageOrder& order, StageOrder::Entry entry, const Dropped& dropped) const;
  bool provide(StageOrder& order, int temporary, int stage, const Dropped& dropped,
               std::vector<bool>& copied) const;

  std::vector<StageUse> stages_;
  std::int64_t cycles_ = 0;
  int first_backward_;
  std::optional<int> logit_gradients_;
  /// By temporary: its place in `writers_`, or -1 if only the host writes it.
  std::vector<int> writers_of_;
  std::vector<Writers> writers_;
  std::vector<bool> can_drop_;
  Dropped least_dropped_;
  /// The stages before the backward program, which no choice changes.
  StageOrder forward_;
};

}  // namespace eftrain::compiler
