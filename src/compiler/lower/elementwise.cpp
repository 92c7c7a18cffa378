#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

void lower_elementwise(ProgramBuilder& builder, Emitter& emitter, const Box& box,
                       const ElementwiseWork& work,
                       const std::function<void(Emitter&, const std::vector<Box>&)>& lower_group) {
  const Tiling whole = whole_of(box);
  const auto fits = [&](const Tiling& tile) {
    const std::int64_t scratch_rows =
        work.sink == nullptr
            ? 0
            : tile.size() * (1 + work.sink->loaded_tiles()) + work.sink->pool_rows(tile);
    return tile.size() <= std::min(emitter.slot_rows(isa::Buffer::kInput),
                                   emitter.slot_rows(isa::Buffer::kWeight)) &&
           scratch_rows <= emitter.slot_rows(isa::Buffer::kScratch) &&
           std::int64_t{tile.blocks} * work.channel_rows <= emitter.channel_slot_rows();
  };
  const auto estimate = [&](const Estimator& estimator, const Tiling& tiling) {
    const bool follows = tiles_follow(whole, tiling);
    return estimator.stream(whole, tiling, [&](const Tiling& tile) {
      TileTime time{.input = estimator.transfer(work.first, tile.box(), follows),
                    .vector = work.passes * Estimator::vector(tile.size()),
                    .instructions = (work.second != nullptr ? 2.0 : 1.0) + work.passes};
      if (work.sink != nullptr) work.sink->add_time(estimator, tile, follows, true, time);
      return time;
    });
  };
  const auto lower = [&](Emitter& to, const Tiling& tiling) {
    for (const Range blocks : split(box.blocks, tiling.blocks)) {
      lower_group(to, pixel_tiles(box.with_blocks(blocks), tiling));
    }
  };
  lower(emitter, builder.choose_tiling(
                     {whole,
                      work.sink != nullptr ? work.sink->unit() : Tiling{},
                      {{&Tiling::columns}, {&Tiling::rows}, {&Tiling::blocks}, {&Tiling::images}},
                      fits,
                      estimate,
                      lower}));
}

void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula) {
  const auto lower_group = [&](Emitter& emitter, const std::vector<Box>& tiles) {
    MapOperands operands;
    if (inputs.coefficients) {
      Arena slot = emitter.next_channel_slot();
      operands.coefficients =
          emitter.load(isa::Queue::kSideStream, *inputs.coefficients,
                       inputs.coefficients->extent.with_blocks(tiles.front().blocks), slot);
    }
    for (const Box& tile : tiles) {
      Arena scratch = emitter.next_slot(isa::Buffer::kScratch);
      operands.box = tile;
      operands.work = scratch.take(tile.size());
      operands.first = emitter.load_next(isa::Buffer::kInput, inputs.first, tile);
      if (inputs.second) {
        operands.second = emitter.load_next(isa::Buffer::kWeight, *inputs.second, tile);
      }
      finish(emitter, sink, tile, formula(emitter, operands), scratch, operands.work);
    }
  };
  const ElementwiseWork work{inputs.first, inputs.second ? &*inputs.second : nullptr, &sink,
                             inputs.coefficients ? inputs.coefficients->extent.images.count : 0,
                             inputs.passes};
  builder.stage(builder.split_result(sink.work()), [&](Emitter& emitter, const Box& piece, int) {
    lower_elementwise(builder, emitter, piece, work, lower_group);
  });
}

void lower_copy(ProgramBuilder& builder, const Tensor& source, const Sink& sink) {
  lower_map(builder, {source}, sink,
            [](Emitter&, const MapOperands& tile) { return Formula{each(tile.first)}; });
}

void channel_stage(ProgramBuilder& builder, Range blocks,
                   const std::function<void(Emitter&, ChannelRows&)>& emit) {
  constexpr int kMostValues = 16;
  builder.stage([&](Emitter& emitter) {
    // The input buffer leaves scratch free for the optimiser.
    for (const Range group : split(blocks, emitter.slot_rows(isa::Buffer::kInput) / kMostValues)) {
      ChannelRows rows(emitter, group, emitter.next_slot(isa::Buffer::kInput));
      emit(emitter, rows);
    }
  });
}

}  // namespace eftrain::compiler
