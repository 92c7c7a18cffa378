#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "compiler/program/emitter.h"
#include "compiler/program/options.h"
#include "compiler/tensors/tiling.h"
#include "cost/stream_timing.h"
#include "isa/board.h"

namespace eftrain::compiler::fpga {

/// Each unit works on one half of a buffer while a stream fills or empties the other.
inline constexpr Buffering kDoubleBuffering{.slots = 2};

/// What the cost model predicts for the pass alone, with this tiling.
cost::Cycles predict_pass(const TilingProblem& problem, const Tiling& tiling,
                          const isa::Board& board, const Options& options);

/// Earlier choices, by a hash of the tilings that were on offer and their estimates. Networks
/// repeat their layers, and two passes that agree in all of those need only one search.
using KnownChoices = std::map<std::uint64_t, Tiling>;

/// The images, rows, blocks and loop order with the fewest predicted cycles. Tilings are predicted
/// in the order of their estimates, until none is left that could win or the pass has had its share
/// of compile time. `rival` is predicted whatever that takes, if it could win.
Tiling schedule(const TilingProblem& problem, const isa::Board& board, const Options& options,
                const std::optional<Tiling>& rival = std::nullopt, KnownChoices* known = nullptr);

}  // namespace eftrain::compiler::fpga
