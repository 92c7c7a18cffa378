#include "cost/paper_scheduler.h"

#include <algorithm>
#include <limits>

namespace eftrain::cost::paper {
namespace {

Banks larger(const Banks& a, const Banks& b) {
  return {std::max(a.input, b.input), std::max(a.output, b.output), std::max(a.weight, b.weight)};
}

std::int64_t training_latency(const Layer& layer, bool first, const Tiling& tiling,
                              const Machine& machine, int batch) {
  const auto cycles = [&](isa::Pass pass) { return latency(layer, pass, tiling, machine, batch); };
  return cycles(isa::Pass::kForward) + (first ? 0 : cycles(isa::Pass::kBackward)) +
         cycles(isa::Pass::kUpdate);
}

}  // namespace

std::optional<Schedule> schedule(std::span<const Layer> layers, const Machine& machine, int batch,
                                 int block_rams) {
  const int array = machine.array;
  Schedule chosen;
  const auto banks_with = [&](const Layer& layer, const Tiling& tiling) {
    return larger(chosen.banks, banks(layer, tiling, array));
  };
  const auto fits = [&](const Layer& layer, const Tiling& tiling) {
    return 4 * banks_with(layer, tiling).total() < 3 * block_rams;
  };

  // The floor is one row of every layer. The paper takes only the largest map's, which a layer with
  // a larger kernel or stride can exceed.
  for (const Layer& layer : layers) chosen.banks = banks_with(layer, {1, array});
  for (const Layer& layer : layers) {
    const int blocks = (layer.outputs + array - 1) / array;
    Tiling tiling{1, blocks * array};
    for (int groups = 2; !fits(layer, tiling); ++groups) {
      if (groups > blocks) return std::nullopt;
      tiling.held_outputs = (blocks + groups - 1) / groups * array;
    }
    chosen.banks = banks_with(layer, tiling);
    chosen.tilings.push_back(tiling);
  }

  for (std::size_t index = 0; index < layers.size(); ++index) {
    const Layer& layer = layers[index];
    Tiling& best = chosen.tilings[index];
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (Tiling tiling = best; tiling.rows <= layer.rows && fits(layer, tiling); ++tiling.rows) {
      const std::int64_t cycles = training_latency(layer, index == 0, tiling, machine, batch);
      if (cycles >= least) continue;
      least = cycles;
      best = tiling;
    }
    chosen.banks = banks_with(layer, best);
  }
  return chosen;
}

}  // namespace eftrain::cost::paper
