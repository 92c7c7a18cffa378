#include "cost/paper_model.h"

#include <algorithm>

namespace eftrain::cost::paper {
namespace {

using Cycles = std::int64_t;

std::int64_t pieces(std::int64_t count, std::int64_t size) { return (count + size - 1) / size; }

std::int64_t input_pixels(const Layer& layer, int tile_rows) {
  return std::int64_t{(tile_rows - 1) * layer.stride + layer.kernel} *
         ((layer.columns - 1) * layer.stride + layer.kernel);
}

/// One group of held output channels. Members are named as in the paper.
struct Group {
  Group(const Layer& layer, int tile_rows, int outputs, const Machine& machine)
      : output_blocks(pieces(outputs, machine.array)),
        input_blocks(pieces(layer.inputs, machine.array)),
        row_tiles(pieces(layer.rows, tile_rows)),
        t_start(machine.restart_cycles) {
    const int taps = layer.kernel * layer.kernel;
    const auto beats = [&](int floats) { return pieces(floats, machine.floats_a_beat); };
    // A layer with fewer input channels than the array moves only those.
    const int lanes = std::min(machine.array, layer.inputs);
    t_comp = Cycles{tile_rows} * layer.columns * taps;
    t_ifm = t_start + beats(lanes) * input_pixels(layer, tile_rows);
    t_out = beats(machine.array) * tile_rows * layer.columns;
    t_wei_forward = beats(machine.array * lanes) * taps;
    t_wei_backward = beats(outputs * lanes) * taps + t_start;
    t_wei_update = beats(machine.array * machine.array) * taps;
  }

  /// One output tile: double-buffered loads of `load` cycles, of which `first` is not hidden.
  [[nodiscard]] Cycles tile(Cycles first, Cycles load, Cycles last) const {
    return first + (input_blocks - 1) * std::max(load, t_comp) + last;
  }

  [[nodiscard]] Cycles propagation(bool backward, int batch) const {
    const Cycles t_load = std::max(t_ifm, backward ? t_wei_backward : t_wei_forward);
    const Cycles t_store = std::max(t_comp, t_out);
    const Cycles lat1 = tile(t_ifm, t_ifm, t_comp);
    const Cycles lat2 = tile(t_ifm, t_ifm, t_store);
    const Cycles lat3 = (output_blocks * row_tiles - 1) * lat2 + lat1 + t_out + t_start;
    // The first image also waits for the weights.
    const Cycles latb1 = tile(backward ? t_ifm : t_load, t_load, t_comp);
    const Cycles latb2 = backward ? lat2 : tile(t_load, t_load, t_store);
    const Cycles latb3 = output_blocks * (row_tiles - 1) * lat2 + (output_blocks - 1) * latb2 +
                         latb1 + t_out + t_start;
    return (batch - 1) * lat3 + latb3;
  }

  [[nodiscard]] Cycles update(int batch) const {
    const Cycles t_load = std::max(t_ifm, t_start + t_out);
    if (row_tiles == 1) {
      // The output's gradient stays on chip while the input blocks pass.
      const Cycles lat1 = tile(t_load, t_ifm, t_comp);
      return output_blocks * (batch * lat1 + input_blocks * t_wei_update);
    }
    const Cycles loads = (row_tiles - 1) * std::max(t_load, t_comp) + t_load;
    const Cycles lat1 = loads + t_comp;
    const Cycles latb1 = loads + std::max(t_comp, t_wei_update);
    const std::int64_t tiles = output_blocks * input_blocks;
    return ((batch - 1) * tiles + 1) * lat1 + (tiles - 1) * latb1 + t_wei_update;
  }

  std::int64_t output_blocks;
  std::int64_t input_blocks;
  std::int64_t row_tiles;
  Cycles t_start;
  Cycles t_comp;
  Cycles t_ifm;
  Cycles t_out;
  Cycles t_wei_forward;
  Cycles t_wei_backward;
  Cycles t_wei_update;
};

}  // namespace

std::int64_t latency(const Layer& layer, isa::Pass pass, const Tiling& tiling,
                     const Machine& machine, int batch) {
  Layer seen = layer;
  if (pass == isa::Pass::kBackward) std::swap(seen.outputs, seen.inputs);
  Cycles cycles = 0;
  // The last group has its true size.
  for (int left = seen.outputs; left > 0; left -= tiling.held_outputs) {
    const Group group(seen, tiling.rows, std::min(left, tiling.held_outputs), machine);
    cycles += pass == isa::Pass::kUpdate ? group.update(batch)
                                         : group.propagation(pass == isa::Pass::kBackward, batch);
  }
  return cycles;
}

int dsp_slices(int array) {
  constexpr int kSlicesAMultiplyAdd = 5;
  return kSlicesAMultiplyAdd * array * array;
}

Banks banks(const Layer& layer, const Tiling& tiling, int array) {
  constexpr int kFloatsABank = 1024;
  const auto deep = [](std::int64_t floats) {
    return static_cast<int>(pieces(floats, kFloatsABank));
  };
  const std::int64_t weights = pieces(layer.inputs, 2 * array) *
                               pieces(tiling.held_outputs, array) * layer.kernel * layer.kernel;
  return {array * deep(input_pixels(layer, tiling.rows)),
          array * deep(std::int64_t{tiling.rows} * layer.columns), array * array * deep(weights)};
}

}  // namespace eftrain::cost::paper
