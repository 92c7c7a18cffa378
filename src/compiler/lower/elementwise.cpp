#include "compiler/lower/elementwise.h"

#include "compiler/lower/curve.h"

namespace eftrain::compiler {

void lower_elementwise(ProgramBuilder& builder, Emitter& emitter, const Box& box,
                       const ElementwiseWork& work,
                       const std::function<void(Emitter&, const std::vector<Box>&)>& lower_group) {
  const Tiling whole = whole_of(box);
  const auto fits = [&](const Tiling& tile) {
    const std::int64_t scratch_rows =
        work.sink == nullptr ? 0
                             : tile.size() * (1 + work.scratch_tiles + work.sink->scratch_tiles()) +
                                   work.sink->pool_rows(tile);
    const int channel_rows =
        work.channel_rows + (work.sink != nullptr ? work.sink->channel_rows() : 0);
    return work.first.slot_rows(tile.box()) <= emitter.slot_rows(isa::Buffer::kInput) &&
           (work.second == nullptr ||
            work.second->slot_rows(tile.box()) <= emitter.slot_rows(isa::Buffer::kWeight)) &&
           scratch_rows <= emitter.slot_rows(isa::Buffer::kScratch) &&
           std::int64_t{tile.blocks} * channel_rows <= emitter.channel_slot_rows();
  };
  const auto estimate = [&](const Estimator& estimator, const Tiling& tiling) {
    const bool follows = tiles_follow(whole, tiling);
    return estimator.stream(whole, tiling, [&](const Tiling& tile) {
      TileTime time = work.first.time(estimator, tile.box(), follows);
      time.vector += work.passes * Estimator::vector(tile.size());
      time.instructions += work.passes;
      if (work.second != nullptr)
        time.add_weight_load(work.second->time(estimator, tile.box(), follows));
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

MapReader::MapReader(Emitter& emitter, const MapInputs& inputs) : first_(emitter, inputs.first) {
  if (inputs.second) second_.emplace(emitter, *inputs.second);
}

void MapReader::load(const Box& tile, MapOperands& operands) {
  operands.box = tile;
  operands.first = first_.load_next(isa::Buffer::kInput, tile);
  if (second_) operands.second = second_->load_next(isa::Buffer::kWeight, tile);
}

void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula) {
  const auto lower_group = [&](Emitter& emitter, const std::vector<Box>& tiles) {
    MapOperands operands;
    operands.spare_tiles = inputs.spare_tiles;
    const Range blocks = tiles.front().blocks;
    Arena slot = emitter.next_channel_slot();
    operands.coefficients = slot.take(0);
    for (const Tensor& some : inputs.coefficients)
      emitter.load(isa::Queue::kSideStream, some, some.extent.with_blocks(blocks), slot);
    MapReader reader(emitter, inputs);
    SinkWriter writer(emitter, sink, blocks, slot);
    for (const Box& tile : tiles) {
      Arena scratch = emitter.next_slot(isa::Buffer::kScratch);
      operands.work = scratch.take(tile.size());
      reader.load(tile, operands);
      operands.others.clear();
      for (const Tensor& other : inputs.others) {
        operands.others.push_back(emitter.load(isa::Queue::kSideStream, other, tile, scratch));
      }
      operands.spare = scratch.take(inputs.spare_tiles * tile.size());
      writer.finish(tile, formula(emitter, operands), scratch, operands.work);
    }
    writer.close();
  };
  int coefficient_count = 0;
  for (const Tensor& some : inputs.coefficients) coefficient_count += some.extent.images.count;
  const ElementwiseWork work{
      inputs.first,  inputs.second ? &*inputs.second : nullptr,
      &sink,         coefficient_count,
      inputs.passes, static_cast<int>(inputs.others.size()) + inputs.spare_tiles};
  builder.stage(sink.pieces(builder), [&](Emitter& emitter, const Box& piece, int) {
    if (inputs.curve) load_curve(emitter, *inputs.curve);
    lower_elementwise(builder, emitter, piece, work, lower_group);
  });
}

void lower_copy(ProgramBuilder& builder, const Feed& source, const Sink& sink) {
  lower_map(builder, {source}, sink,
            [](Emitter&, const MapOperands& tile) { return Formula{each(tile.first)}; });
}

void lower_gathering(ProgramBuilder& builder, Gathering& gathering, const Tensor& values,
                     const Feed* gradient) {
  const std::vector<Box> pieces = builder.split_pixels(values.extent);
  gathering.make_room(builder, values, pieces);
  MapInputs inputs{values};
  if (gradient != nullptr) inputs.second = *gradient;
  const auto lower_group = [&](Emitter& emitter, const std::vector<Box>& tiles) {
    Arena slot = emitter.next_channel_slot();
    Gatherer gatherer(emitter, gathering, tiles.front().blocks, slot);
    MapReader reader(emitter, inputs);
    MapOperands operands;
    for (const Box& tile : tiles) {
      reader.load(tile, operands);
      if (gradient != nullptr) {
        gatherer.add_gradient(tile, operands.second, operands.first);
      } else {
        gatherer.add_values(tile, operands.first);
      }
    }
    gatherer.store();
  };
  builder.stage(pieces, [&](Emitter& emitter, const Box& piece, int) {
    lower_elementwise(builder, emitter, piece,
                      {inputs.first, gradient, nullptr, Gatherer::kChannelRows, 1}, lower_group);
  });
}

void lower_affine(ProgramBuilder& builder, const Tensor& source, std::vector<Tensor> coefficients,
                  const Sink& sink) {
  lower_map(builder, {source, std::nullopt, std::move(coefficients)}, sink,
            [](Emitter&, const MapOperands& tile) {
              return Formula{each(tile.first), tile.coefficient(0), tile.coefficient(1)};
            });
}

void lower_scaling(ProgramBuilder& builder, const Tensor& source, const Tensor& coefficients,
                   const Sink& sink) {
  lower_map(builder, {source, std::nullopt, {coefficients}}, sink,
            [](Emitter&, const MapOperands& tile) {
              return Formula{each(tile.first), tile.coefficient(0)};
            });
}

void lower_product(ProgramBuilder& builder, const Tensor& first, const Tensor& second,
                   const Sink& sink) {
  lower_map(builder, {first, second}, sink, [](Emitter&, const MapOperands& tile) {
    return Formula{each(tile.first), each(tile.second)};
  });
}

void lower_normalised_gradient(ProgramBuilder& builder, const Tensor& input,
                               const Tensor& output_gradient, std::vector<Tensor> coefficients,
                               const Sink& sink) {
  lower_map(builder, {input, output_gradient, std::move(coefficients)}, sink,
            [](Emitter&, const MapOperands& tile) {
              return mix(each(tile.second), each(tile.first), tile.coefficients);
            });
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
