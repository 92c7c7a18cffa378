#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

std::vector<std::vector<Box>> elementwise_tiles(ProgramBuilder& builder, const Emitter& emitter,
                                                const Box& box, int scratch_tiles,
                                                int channel_rows) {
  if (box.empty()) return {};
  const Tiling tiling = builder.choose_tiling(
      whole_of(box), {{&Tiling::columns}, {&Tiling::rows}, {&Tiling::blocks}, {&Tiling::images}},
      [&](const Tiling& tile) {
        return tile.size() <= std::min(emitter.slot_rows(isa::Buffer::kInput),
                                       emitter.slot_rows(isa::Buffer::kWeight)) &&
               tile.size() * scratch_tiles <= emitter.slot_rows(isa::Buffer::kScratch) &&
               std::int64_t{tile.blocks} * channel_rows <= emitter.channel_slot_rows();
      });
  std::vector<std::vector<Box>> groups;
  for (const Range blocks : split(box.blocks, tiling.blocks)) {
    groups.push_back(pixel_tiles(box.with_blocks(blocks), tiling));
  }
  return groups;
}

void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula) {
  const int channel_rows = inputs.coefficients ? inputs.coefficients->extent.images.count : 0;
  builder.stage([&](Emitter& emitter) {
    const Box mine = share(sink.tensor.extent, emitter.core(), emitter.cores(),
                           {&Box::images, &Box::blocks, &Box::rows, &Box::columns});
    for (const auto& tiles :
         elementwise_tiles(builder, emitter, mine, 1 + sink.loaded_tiles(), channel_rows)) {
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
    }
  });
}

void lower_copy(ProgramBuilder& builder, const Tensor& source, const Sink& sink) {
  lower_map(builder, {source}, sink,
            [](Emitter&, const MapOperands& tile) { return Formula{each(tile.first)}; });
}

}  // namespace eftrain::compiler
