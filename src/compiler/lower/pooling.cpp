#include "compiler/lower/pooling.h"

namespace eftrain::compiler {

void lower_pool_tiles(ProgramBuilder& builder, const SlidingWindow& slide, const Feed& source,
                      const Sink& sink, int own_tiles,
                      const std::function<void(Emitter&, const PoolTile&)>& lower_tile) {
  builder.stage(sink.pieces(builder), [&](Emitter& emitter, const Box& piece, int) {
    const Tiling whole = slide.whole(piece, 1);
    const auto fits = [&](const Tiling& tile) {
      // Taps stay in row-major order, so that the first of equal maxima wins.
      return (tile.tap_rows == 1 || tile.tap_columns == whole.tap_columns) &&
             source.slot_rows(slide.source_box(tile, tile.blocks)) <=
                 std::min(emitter.slot_rows(isa::Buffer::kInput),
                          emitter.slot_rows(isa::Buffer::kWeight)) &&
             tile.size() * (own_tiles + sink.scratch_tiles()) <=
                 emitter.slot_rows(isa::Buffer::kScratch) &&
             tile.blocks * sink.channel_rows() <= emitter.channel_slot_rows();
    };
    const auto estimate = [&](const Estimator& estimator, const Tiling& tiling) {
      const bool follows = tiles_follow(whole, tiling);
      return estimator.stream(whole, tiling, [&](const Tiling& tile) {
        const double boxes = tap_box_count(whole, tile);
        const int phases = slide.phase_count(tile);
        const TileTime loading =
            source.time(estimator, slide.source_box(tile, tile.blocks), follows);
        TileTime time{
            .input = boxes * loading.input,
            .vector = boxes * loading.vector +
                      phases * Estimator::vector(tile.size() * whole.taps() / phases / phases),
            .instructions = boxes * (2 + phases)};
        sink.add_time(estimator, tile, follows, false, time);
        return time;
      });
    };
    const auto lower = [&](Emitter& to, const Tiling& tiling) {
      const std::vector<TapBox> tap_boxes = slide.tap_boxes(tiling);
      FeedReader reader(to, source);
      for (const Range blocks : split(piece.blocks, tiling.blocks)) {
        Arena channel_rows = to.next_channel_slot();
        SinkWriter writer(to, sink, blocks, channel_rows);
        for (const Box& box : pixel_tiles(piece.with_blocks(blocks), tiling)) {
          Arena scratch = to.next_slot(isa::Buffer::kScratch);
          lower_tile(to,
                     {slide, tap_boxes, reader, writer, box, scratch.take(box.size()), scratch});
        }
        writer.close();
      }
    };
    lower(emitter, builder.choose_tiling({whole,
                                          {},
                                          {{&Tiling::tap_columns},
                                           {&Tiling::columns},
                                           {&Tiling::tap_rows},
                                           {&Tiling::rows},
                                           {&Tiling::blocks},
                                           {&Tiling::images}},
                                          fits,
                                          estimate,
                                          lower}));
  });
}

isa::TapNumbers tap_numbers(const SlidingWindow& slide, const TapBox& taps, const Phase& phase) {
  const int width = slide.window.columns.kernel;
  return phase.number_taps(taps.rows.first * width + taps.columns.first, width, 1);
}

void sum_windows(Emitter& emitter, const PoolTile& tile, const Tensor* weights,
                 isa::Function function, float scale) {
  const SlidingWindow& slide = tile.slide;
  for (const TapBox& taps : tile.tap_boxes) {
    const bool first = &taps == &tile.tap_boxes.front();
    const WindowTile cut = slide.cut(tile.box, tile.box.blocks, taps);
    Formula formula{window(tile.source.load_next(isa::Buffer::kInput, cut.source)), scale};
    formula.function = function;
    if (weights != nullptr) {
      formula.b = window(emitter.load_next(isa::Buffer::kWeight, *weights, cut.source));
    }
    for (const Phase& phase : cut.phases) {
      if (phase.idle && !first) continue;
      const isa::Location result = tile.result + phase.pixel_offset;
      if (!first) formula.c = each(result);
      if (function == isa::Function::kWinner) formula.tap_numbers = tap_numbers(slide, taps, phase);
      emitter.compute(phase.walk, result, formula);
    }
  }
}

}  // namespace eftrain::compiler
