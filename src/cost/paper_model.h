#pragma once

// The EF-Train paper's model of its own accelerator, for comparison with ours.

#include <cstdint>

#include "isa/instruction.h"

namespace eftrain::cost::paper {

/// The paper's M, N, R, C, K and S.
struct Layer {
  int outputs;
  int inputs;
  int rows;
  int columns;
  int kernel;
  int stride = 1;
};

/// Tr and M_on. A tile always spans whole rows.
struct Tiling {
  int rows;
  int held_outputs;

  bool operator==(const Tiling&) const = default;
};

/// Tm = Tn, p and t_start.
struct Machine {
  int array;
  int floats_a_beat;
  int restart_cycles;
};

/// Cycles of one pass over a batch. In BP, `held_outputs` counts the layer's input channels.
std::int64_t latency(const Layer& layer, isa::Pass pass, const Tiling& tiling,
                     const Machine& machine, int batch);

int dsp_slices(int array);

/// 36 Kib block RAMs for one half of each double buffer.
struct Banks {
  int input = 0;
  int output = 0;
  int weight = 0;

  [[nodiscard]] int total() const { return 2 * (input + output + weight); }
};

Banks banks(const Layer& layer, const Tiling& tiling, int array);

}  // namespace eftrain::cost::paper
