#include "compiler/lower/array/band_convolution.h"

#include <functional>

#include "compiler/lower/array/band_window.h"
#include "graph/operations.h"

namespace eftrain::compiler {
namespace {

/// FP of one piece. The loops, outermost first:
///
///   group of result blocks   its strips stay on chip across the batch
///     tile of pixels         load the source, multiply phase by phase; bias, the sink's work,
///     store
struct BandForward {
  /// For the buffers' sizes.
  const Emitter& buffers;
  const Options& options;
  const Convolution& convolution;
  BandWindow window;
  const Sink& sink;
  Box box;
  Tiling whole = whole_of(box);

  [[nodiscard]] bool fits(const Tiling& tiling) const {
    return (tiling.images == 1 || options.reuse_weights) && window.fits(buffers, tiling) &&
           tiling.size() <= buffers.slot_rows(isa::Buffer::kAccumulator) &&
           tiling.size() * std::max(1, sink.scratch_tiles()) + sink.pool_rows(tiling) <=
               buffers.slot_rows(isa::Buffer::kScratch) &&
           tiling.blocks * (1 + sink.channel_rows()) <= buffers.channel_slot_rows();
  }

  [[nodiscard]] Estimate estimate(const Estimator& estimator, const Tiling& tiling) const {
    const TileTime strips = window.strip_time(tiling.blocks);
    const int runs =
        ceil_div(whole.blocks, tiling.blocks) * (options.reuse_weights ? 1 : whole.images);
    Estimate total{.cycles = runs * strips.vector, .instructions = runs * strips.instructions};
    std::optional<double> filling;
    for_each_size(whole, tiling, kResultLoops, [&](const Tiling& tile, double count) {
      TileTime time = window.time(estimator, tile);
      sink.add_time(estimator, tile, tiles_follow(whole, tiling), convolution.bias != nullptr,
                    time);
      const double pace = estimator.pace(time);
      if (!filling) filling = std::max(time.input + time.array + time.tail() - pace, 0.0);
      total.cycles += count * pace;
      total.array_cycles += count * time.array;
      total.instructions += count * time.instructions;
    });
    total.cycles += filling.value();
    return total;
  }

  void write(Emitter& emitter, const Tiling& tiling) const {
    for (const Range blocks : split(box.blocks, tiling.blocks))
      write_group(emitter, blocks, pixel_tiles(box.with_blocks(blocks), tiling));
  }

  void write_group(Emitter& emitter, Range blocks, std::span<const Box> tiles) const {
    Arena channel_rows = emitter.next_channel_slot();
    Value bias = 0.0F;
    if (convolution.bias != nullptr) {
      bias = per_channel(emitter.load(isa::Queue::kSideStream, convolution.bias->values,
                                      Box{}.with_blocks(blocks), channel_rows));
    }
    SinkWriter writer(emitter, sink, blocks, channel_rows);
    for (const std::span<const Box> run : runs_with_same_weights(tiles, options)) {
      const isa::Location strips = window.load_strips(emitter, convolution.weights.values, blocks);
      for (const Box& tile : run) {
        const isa::Location sums = emitter.next_slot(isa::Buffer::kAccumulator).take(tile.size());
        window.multiply(emitter, tile, emitter.next_slot(isa::Buffer::kInput), sums, strips);
        Arena scratch = emitter.next_slot(isa::Buffer::kScratch);
        writer.finish(tile, {each(sums), 1.0F, bias}, scratch);
      }
    }
    writer.close();
  }
};

}  // namespace

void lower_band_convolution(ProgramBuilder& builder, const Convolution& convolution,
                            const Tensor& input, const Sink& sink) {
  const BandWindow window{builder.layout().bands().value(), input, isa::Pass::kForward};
  builder.stage(sink.pieces(builder), [&](Emitter& emitter, const Box& piece, int /*number*/) {
    const BandForward pass{emitter, builder.options(), convolution, window, sink, piece};
    SectionTiler(builder, emitter)
        .lower({.whole = pass.whole,
                .unit = sink.unit(),
                .growth = {{&Tiling::columns}, {&Tiling::rows, &Tiling::blocks}, {&Tiling::images}},
                .fits = std::bind_front(&BandForward::fits, &pass),
                .estimate = std::bind_front(&BandForward::estimate, &pass),
                .lower = std::bind_front(&BandForward::write, &pass),
                .multiplies = true});
  });
}

Tensor lower_input(ProgramBuilder& builder, const Tensor& input) {
  const Layout& layout = builder.layout();
  const std::optional<Table>& identity = layout.spreading();
  if (!identity) return input;
  const graph::Layer& first = layout.network().layers.front();
  builder.begin(
      {first.name, std::string(graph::display_name(first.operation)), isa::Pass::kForward, {}, 0});
  const Tensor bands = builder.features("input in bands", layout.bands().value().shape());
  Convolution copy;
  copy.weights.values = identity->tensor;
  lower_band_convolution(builder, copy, bands, {input});
  return bands;
}

}  // namespace eftrain::compiler
