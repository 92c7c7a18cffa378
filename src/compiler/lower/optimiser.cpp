#include "compiler/lower/optimiser.h"

#include <algorithm>
#include <cmath>

#include "compiler/lower/row_arithmetic.h"

namespace eftrain::compiler {
namespace {

/// A piece is loaded, changed and stored in turn. To keep all three going, a slot holds two.
constexpr int kPiecesASlot = 2;

constexpr float kAdamBeta1 = 0.9F;
constexpr float kAdamBeta2 = 0.999F;
/// The rows of `adam_rates`.
enum AdamRate { kScaledEpsilon, kKeptShare };
/// The squares, the denominator and the root's values.
constexpr int kAdamTiles = 2 + RowArithmetic::kRootValues;
/// Vector instructions that Adam has and momentum has not.
constexpr int kAdamPasses = 20;

bool decays_gradient(const Options& options) {
  return options.weight_decay != 0 && options.optimiser != Optimiser::kAdamW;
}

/// Updates the sum of squares, and gives velocity / (sqrt(squares) + epsilon). Both sums lack
/// Adam's factor of 1 - beta, and its correction of their bias: those are in the rates.
isa::Location adam_direction(Emitter& emitter, const StoredParameter& parameter, const Box& box,
                             Value gradient, isa::Location velocity, isa::Location rates,
                             Arena& scratch) {
  const auto rows = static_cast<int>(box.size());
  const isa::Location squares =
      emitter.load(isa::Queue::kSideStream, *parameter.squares, box, scratch);
  RowArithmetic tiles(emitter, rows, scratch.part((kAdamTiles - 1) * rows));
  const isa::Location denominator = tiles.make({gradient, gradient});
  tiles.set(squares, {each(squares), kAdamBeta2, each(denominator)});
  emitter.store(*parameter.squares, box, squares);

  // Two iterations leave a step at most 5e-6 of itself too long.
  const isa::Location inverse = tiles.reciprocal_square_root(squares, 2);
  tiles.set(denominator, {each(squares), each(inverse), per_channel(rates + kScaledEpsilon)});
  // Newton's method for a reciprocal, from the square of the root's estimate. The squares are
  // stored, so their tile is free.
  tiles.set(inverse, {1.0F, each(denominator), 0.0F, isa::Function::kRsqrtEstimate});
  tiles.multiply(inverse, each(inverse));
  for (int iteration = 0; iteration < 3; ++iteration) {
    tiles.set(squares, subtract(1.0F, each(denominator), each(inverse)));
    tiles.add(inverse, inverse, each(squares));
  }
  tiles.multiply(inverse, each(velocity));
  return inverse;
}

int most_piece_rows(const Emitter& emitter, const Options& options,
                    const StoredParameter& parameter, const Box& box) {
  const bool adjusts = parameter.mask || decays_gradient(options);
  const int state_tiles =
      (adjusts ? 1 : 0) + (parameter.velocity ? 1 : 0) + (parameter.squares ? kAdamTiles : 0);
  const int tiles = 1 + (options.gradient_sum ? 0 : state_tiles);
  const int room = emitter.slot_rows(isa::Buffer::kScratch) / kPiecesASlot -
                   (parameter.squares ? Layout::kAdamRateRows : 0);
  constexpr int kRowsWorthAPiece = 128;
  return std::min(room / tiles,
                  std::max(ceil_div(static_cast<int>(box.size()), kPiecesASlot), kRowsWorthAPiece));
}

}  // namespace

int descent_tiles(const Options& options) {
  return 3 + (options.is_adam() ? kAdamTiles + Layout::kAdamRateRows : 0);
}

void descend_at_once(Emitter& emitter, const Options& options, const StoredParameter& parameter,
                     const Box& box, isa::Location gradient, Arena& scratch) {
  Value step = each(gradient);
  const isa::Walk walk = map_walk(static_cast<int>(box.size()));
  const auto load = [&](const Tensor& tensor) {
    return emitter.load(isa::Queue::kSideStream, tensor, box, scratch);
  };

  if (options.gradient_sum) {
    const Tensor stored = options.gradient_sum(parameter.values);
    const isa::Location sum = load(stored);
    emitter.compute(walk, sum, {step, 1.0F, each(sum)});
    emitter.store(stored, box, sum);
    return;
  }
  const isa::Location values = load(parameter.values);
  if (parameter.mask) {
    const isa::Location mask = load(*parameter.mask);
    emitter.compute(walk, mask, {step, each(mask)});
    step = each(mask);
  }
  if (decays_gradient(options)) {
    const isa::Location sum = parameter.mask ? step.operand.location : scratch.take(box.size());
    emitter.compute(walk, sum, {each(values), options.weight_decay, step});
    step = each(sum);
  }
  if (parameter.velocity) {
    const isa::Location velocity = load(*parameter.velocity);
    emitter.compute(walk, velocity,
                    {each(velocity), parameter.squares ? kAdamBeta1 : options.momentum, step});
    emitter.store(*parameter.velocity, box, velocity);
    if (parameter.squares) {
      const Tensor& stored = parameter.adam_rates;
      const isa::Location rates =
          emitter.load(isa::Queue::kSideStream, stored, stored.extent, scratch);
      step = each(adam_direction(emitter, parameter, box, step, velocity, rates, scratch));
      if (options.weight_decay != 0 && !decays_gradient(options))
        emitter.compute(walk, values, {each(values), per_channel(rates + kKeptShare)});
    } else {
      step = each(velocity);
    }
  }
  emitter.compute(walk, values, subtract(each(values), step, learning_rate()));
  emitter.store(parameter.values, box, values);
}

void descend(Emitter& emitter, const Options& options, const StoredParameter& parameter,
             const Box& box, isa::Location gradient) {
  std::optional<Arena> scratch;
  int done = 0;
  for (const Box& piece :
       consecutive_pieces(box, most_piece_rows(emitter, options, parameter, box))) {
    if (done++ % kPiecesASlot == 0) scratch = emitter.next_slot(isa::Buffer::kScratch);
    descend_at_once(emitter, options, parameter, piece, gradient, scratch.value());
    gradient = gradient + static_cast<int>(piece.size());
  }
}

TileTime descent_time(const Estimator& estimator, const Emitter& emitter, const Options& options,
                      const StoredParameter& parameter, const Box& box, bool follows) {
  int stores = 1 + (parameter.velocity ? 1 : 0) + (parameter.squares ? 1 : 0);
  int loads = stores + (parameter.mask ? 1 : 0);
  int computations =
      loads + (options.weight_decay != 0 ? 1 : 0) + (parameter.squares ? kAdamPasses - 1 : 0);
  if (options.gradient_sum) stores = loads = computations = 1;
  const double moving = estimator.transfer(parameter.values, box, follows && loads == 1);
  const int pieces =
      ceil_div(static_cast<int>(box.size()), most_piece_rows(emitter, options, parameter, box));
  return {.side = loads * moving,
          .vector = computations * Estimator::vector(box.size()),
          .store = stores * moving,
          .instructions = static_cast<double>(pieces * (loads + computations + stores))};
}

float write_adam_rates(const Options& options, float learning_rate, std::int64_t update,
                       std::span<float> rows) {
  // What turns a decaying sum into Adam's corrected mean.
  const auto to_mean = [&](double beta) { return (1 - beta) / (1 - std::pow(beta, update)); };
  const double root = std::sqrt(to_mean(kAdamBeta2));
  const std::size_t lanes = rows.size() / Layout::kAdamRateRows;
  std::ranges::fill(rows.subspan(kScaledEpsilon * lanes, lanes),
                    static_cast<float>(options.adam_epsilon / root));
  std::ranges::fill(rows.subspan(kKeptShare * lanes, lanes),
                    1 - learning_rate * options.weight_decay);
  return static_cast<float>(learning_rate * to_mean(kAdamBeta1) / root);
}

}  // namespace eftrain::compiler
