#include "compiler/lower/array/joint_pass.h"

#include <array>
#include <functional>

#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {

Sink JointPass::sink_with_gate_made() const {
  Sink made = sink;
  if (made.gate) made.gate->coefficients.reset();
  return made;
}

bool JointPass::fits(const Tiling& tile) const {
  // With two halves, four tiles are under way: loaded, multiplied, finished and stored.
  const int scratch_turns_a_half = halves();
  const std::int64_t weights = weights_of({0, tile.blocks}).size();
  const Box source = source_box(tile);
  const std::int64_t staged = output_gradient.is_stored() ? 0 : output_gradient.staged_rows(source);
  const int channel_rows = (Gatherer::kChannelRows + 2) * tile.blocks +
                           (convolution.bias != nullptr ? 2 * source.blocks.count : 0);
  return source.size() <= emitter.slot_rows(isa::Buffer::kInput) &&
         weights + staged + input_places() * tile.size() <=
             emitter.slot_rows(isa::Buffer::kWeight) &&
         weights + tile.size() <= emitter.slot_rows(isa::Buffer::kAccumulator) &&
         scratch_turns_a_half * scratch_tiles() * tile.size() <=
             emitter.slot_rows(isa::Buffer::kScratch) &&
         channel_rows <= emitter.channel_slot_rows();
}

TileTime JointPass::tile_time(const Estimator& estimator, const Tiling& tile, bool follows) const {
  const Box source = source_box(tile);
  const TileTime gradient = output_gradient.time(
      estimator, source,
      follows && (taps.rows.count == 1 || source.rows.count == slide.source.rows.count));
  const TileTime values = input.time(estimator, tile.box(), follows);
  TileTime time;
  sink_with_gate_made().add_time(estimator, tile, follows, false, time);
  const int others = (sink.addend ? 1 : 0) + (loads_normalised() ? 1 : 0);
  time.side = 0;
  time.input = estimator.shared_loads(gradient.input + (1 + others) * values.input,
                                      output_gradient.tensors() + 1 + others, kReadStreams);
  time.vector += gradient.vector + values.vector +
                 (convolution.bias != nullptr ? Estimator::vector(source.size()) : 0);
  const int phases = slide.phase_count(tile);
  const std::int64_t matrices = weights_of({0, tile.blocks}).size() / emitter.lanes();
  for (const isa::Pass pass : {isa::Pass::kBackward, isa::Pass::kUpdate}) {
    time.array += phases * estimator.multiply(pass, tile.pixels() / phases,
                                              std::max<std::int64_t>(matrices / phases, 1));
  }
  time.instructions += gradient.instructions + values.instructions + 2 * phases;
  return time;
}

Estimate JointPass::estimate(const Estimator& estimator, const Tiling& tiling) const {
  const Tiling whole = whole_of(sink.tensor.extent);
  Estimate total;
  for_each_size(whole, tiling, std::array{&Tiling::blocks}, [&](const Tiling& part, double groups) {
    double filling = 0;
    for_each_size(whole, part, kPixelLoops, [&](const Tiling& tile, double tiles) {
      const TileTime time = tile_time(estimator, tile, tiles_follow(whole, tiling));
      filling = std::max(filling, time.input + time.array + time.tail() - estimator.pace(time));
      total.cycles += groups * tiles * estimator.pace(time);
      total.instructions += groups * tiles * time.instructions;
    });
    const TileTime descent = descent_time(estimator, emitter, options, convolution.weights,
                                          weights_of({0, part.blocks}), false);
    total.cycles += groups * (filling + descent.side + descent.vector);
    total.instructions += groups * descent.instructions;
  });
  return total;
}

TilingProblem JointPass::problem(const Box& piece) const {
  const Tiling whole = whole_of(piece);
  return {.whole = whole,
          .unit = {.columns = whole.columns},
          .growth = {{&Tiling::rows}, {&Tiling::blocks}, {&Tiling::images}},
          .fits = std::bind_front(&JointPass::fits, this),
          .estimate = std::bind_front(&JointPass::estimate, this),
          .lower = nullptr,
          .multiplies = true,
          .depthwise = convolution.depthwise};
}

}  // namespace eftrain::compiler
