#include "compiler/fpga/scheduler.h"

#include <algorithm>
#include <limits>
#include <span>
#include <utility>

#include "compiler/fpga/tokens.h"
#include "compiler/program/estimate.h"
#include "cost/cycles.h"
#include "support/hash.h"

namespace eftrain::compiler::fpga {
namespace {

/// A loop up to this long is tried at every size.
constexpr int kShortLoop = 12;

/// The instructions that may be predicted for a pass: some ten milliseconds' worth, or all that it
/// takes if there are few tilings.
double trial_instructions(const Tiling& whole) {
  constexpr std::int64_t kFewTilings = 256;
  const bool few =
      std::int64_t{whole.images} * whole.rows * whole.blocks * whole.source_blocks <= kFewTilings;
  return few ? std::numeric_limits<double>::infinity() : 6000;
}

/// Whether a tiling with this estimate could be predicted at fewer than `cycles`.
bool could_beat(double estimate, double cycles, const isa::Board& board) {
  constexpr double kSlack = 1.1;
  constexpr int kUncertainRestarts = 8;
  return estimate <=
         kSlack * cycles + kUncertainRestarts * (board.restart_cycles + board.latency_cycles());
}

struct Candidate {
  Tiling tiling;
  Estimate estimate;
};

/// Multiples of `unit`. For a long loop, only the least size for each number of pieces.
std::vector<int> piece_sizes(int whole, int unit = 1) {
  const int units = ceil_div(whole, unit);
  std::vector<int> sizes;
  for (int size = units; size > 0; --size) {
    if (units > kShortLoop) size = ceil_div(units, ceil_div(units, size));
    sizes.push_back(std::min(size * unit, whole));
  }
  return sizes;
}

/// Tiles keep `largest`'s columns and taps, which are whole unless a buffer forbids it.
std::vector<Tiling> pixel_choices(const TilingProblem& problem, Tiling largest) {
  const Tiling& whole = problem.whole;
  std::vector<Tiling> choices;
  for (const int rows : piece_sizes(whole.rows, problem.unit.rows)) {
    largest.rows = rows;
    // Part of several images has more halo and more bursts than as much of one, and seldom wins.
    const bool takes_images =
        rows == whole.rows || std::max(whole.rows, whole.images) <= kShortLoop;
    for (const int images : piece_sizes(takes_images ? whole.images : 1)) {
      largest.images = images;
      choices.push_back(largest);
    }
  }
  return choices;
}

void add_flows(const TilingProblem& problem, const Estimator& estimator, Tiling tiling,
               std::vector<Candidate>& candidates) {
  if (!problem.fits(tiling)) return;
  const Estimate plain = problem.estimate(estimator, tiling);
  candidates.push_back({tiling, plain});
  // Other flows only spare the streams.
  constexpr double kArrayBound = 1.005;
  if (plain.cycles < kArrayBound * plain.array_cycles) return;
  for (const Flow flow : problem.other_flows) {
    tiling.flow = flow;
    if (problem.fits(tiling)) candidates.push_back({tiling, problem.estimate(estimator, tiling)});
  }
}

std::vector<Candidate> list_candidates(const TilingProblem& problem, const Estimator& estimator) {
  std::vector<Candidate> candidates;
  const std::vector<int> block_sizes = piece_sizes(problem.whole.blocks);
  const std::vector<int> source_sizes = piece_sizes(problem.whole.source_blocks);
  for (Tiling tiling : pixel_choices(problem, grow_tiling(problem, problem.whole))) {
    for (const int blocks : block_sizes) {
      for (const int source_blocks : source_sizes) {
        tiling.blocks = blocks;
        tiling.source_blocks = source_blocks;
        add_flows(problem, estimator, tiling, candidates);
      }
    }
  }
  return candidates;
}

std::uint64_t offer_of(const std::vector<Candidate>& candidates,
                       const std::optional<Tiling>& rival) {
  std::vector<double> numbers;
  const auto add = [&](const Tiling& tile, double cycles) {
    for (const int size : {tile.images, tile.rows, tile.columns, tile.blocks, tile.source_blocks,
                           tile.tap_rows, tile.tap_columns, static_cast<int>(tile.flow.order),
                           tile.flow.weight_streams, tile.flow.source_streams})
      numbers.push_back(size);
    numbers.push_back(cycles);
  };
  for (const auto& [tiling, estimate] : candidates) add(tiling, estimate.cycles);
  if (rival) add(*rival, 0);
  return stable_hash(numbers, stable_hash(""));
}

Tiling search(const TilingProblem& problem, std::vector<Candidate> candidates,
              const isa::Board& board, const Options& options, const std::optional<Tiling>& rival) {
  const Estimator estimator(board, options.layout);
  // Of two with like estimates, the one with fewer instructions has fewer stalls that they miss.
  constexpr double kDoubtAnInstruction = 40;
  std::ranges::stable_sort(candidates, {}, [](const Candidate& one) {
    return one.estimate.cycles + kDoubtAnInstruction * one.estimate.instructions;
  });

  // The favourite is predicted only once there is another to compare it with.
  Tiling best = candidates.front().tiling;
  double least = candidates.front().estimate.cycles;
  bool predicted = false;
  const auto challenge = [&](const Tiling& tiling) {
    if (!std::exchange(predicted, true))
      least = static_cast<double>(predict_pass(problem, best, board, options));
    const auto cycles = static_cast<double>(predict_pass(problem, tiling, board, options));
    if (cycles >= least) return;
    least = cycles;
    best = tiling;
  };

  double budget = trial_instructions(problem.whole) - candidates.front().estimate.instructions;
  for (const auto& [tiling, estimate] : std::span(candidates).subspan(1)) {
    if (estimate.instructions > budget || !could_beat(estimate.cycles, least, board)) continue;
    budget -= estimate.instructions;
    challenge(tiling);
  }
  if (rival && *rival != best &&
      could_beat(problem.estimate(estimator, *rival).cycles, least, board))
    challenge(*rival);
  return best;
}

}  // namespace

cost::Cycles predict_pass(const TilingProblem& problem, const Tiling& tiling,
                          const isa::Board& board, const Options& options) {
  Emitter emitter(board, kDoubleBuffering, options.layout);
  problem.lower(emitter, tiling);
  isa::Program program;
  program.stages.emplace_back().code = emitter.take_code();
  add_dependency_tokens(program, board.array);
  return cost::Predictor(board).predict(program, emitter.take_bursts()).cycles;
}

Tiling schedule(const TilingProblem& problem, const isa::Board& board, const Options& options,
                const std::optional<Tiling>& rival, KnownChoices* known) {
  std::vector<Candidate> candidates = list_candidates(problem, Estimator(board, options.layout));
  if (known == nullptr) return search(problem, std::move(candidates), board, options, rival);
  const auto [choice, is_new] = known->try_emplace(offer_of(candidates, rival));
  if (is_new) choice->second = search(problem, std::move(candidates), board, options, rival);
  return choice->second;
}

}  // namespace eftrain::compiler::fpga
