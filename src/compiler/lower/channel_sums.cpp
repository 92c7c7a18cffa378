#include "compiler/lower/channel_sums.h"

#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {

std::vector<isa::Location> ChannelSums::load(ChannelRows& rows) const {
  std::vector<isa::Location> totals(count);
  for (int sum = 0; sum < count; ++sum) totals[sum] = rows.load(parts, sum);
  const isa::Location more = rows.take();
  for (int image = count; image < parts.extent.images.count; ++image) {
    rows.reload(more, parts, image);
    rows.add(totals[image % count], more);
  }
  return totals;
}

ChannelSums sum_over_pixels(
    ProgramBuilder& builder, const MapInputs& inputs, int count,
    const std::function<std::vector<Formula>(Emitter&, const MapOperands&)>& terms) {
  const Box& all = inputs.first.extent();
  const std::vector<Box> pieces = builder.split_pixels(all);
  const Tensor parts = builder.channel_values(
      "gradient sums", count * static_cast<int>(pieces.size()), inputs.first.base());
  const ElementwiseWork work{
      .first = inputs.first,
      .second = inputs.second ? &*inputs.second : nullptr,
      .channel_rows = static_cast<int>(inputs.coefficients.size()) + count + 1,
      .passes = inputs.passes + count};
  builder.stage(pieces, [&](Emitter& of_piece, const Box& piece, int number) {
    lower_elementwise(builder, of_piece, piece, work,
                      [&](Emitter& emitter, const std::vector<Box>& tiles) {
                        Arena slot = emitter.next_channel_slot();
                        MapOperands operands;
                        operands.coefficients = slot.take(0);
                        ChannelRows rows(emitter, tiles.front().blocks, slot);
                        for (const Tensor& coefficient : inputs.coefficients)
                          rows.load(coefficient);
                        std::vector<isa::Location> totals(count);
                        for (isa::Location& total : totals) total = rows.take();
                        const isa::Location part = rows.take();
                        MapReader reader(emitter, inputs);
                        for (const Box& tile : tiles) {
                          reader.load(tile, operands);
                          // Each tile is summed from zero, which keeps small terms from being lost
                          // in a long sum.
                          const bool first = &tile == &tiles.front();
                          auto total = totals.begin();
                          for (const Formula& term : terms(emitter, operands)) {
                            emitter.compute(reduce_walk(tile), first ? *total : part, term);
                            if (!first) rows.add(*total, part);
                            ++total;
                          }
                        }
                        for (int sum = 0; sum < count; ++sum)
                          rows.store(totals[sum], parts, count * number + sum);
                      });
  });
  return {parts, count};
}

ChannelSums sum_over_pixels(ProgramBuilder& builder, const Feed& first,
                            const std::optional<Tensor>& second) {
  return sum_over_pixels(builder, {first, second}, 1, [&](Emitter&, const MapOperands& tile) {
    return std::vector{Formula{window(tile.first), second ? window(tile.second) : 1.0F}};
  });
}

ChannelSums sum_centred_gradient(ProgramBuilder& builder, const Tensor& values,
                                 const Tensor& gradient, const Tensor& mean) {
  Gathering sums{mean};
  const Feed of_gradient(gradient);
  lower_gathering(builder, sums, values, &of_gradient);
  return {sums.parts.value(), 2};
}

void store_total(ProgramBuilder& builder, const ChannelSums& sums, const Tensor& total) {
  channel_stage(builder, sums.blocks(),
                [&](Emitter&, ChannelRows& rows) { rows.store(sums.load(rows).front(), total); });
}

void descend_by_sum(ProgramBuilder& builder, graph::ParameterId id, const ChannelSums& sums) {
  channel_stage(builder, sums.blocks(), [&](Emitter& emitter, ChannelRows& rows) {
    descend(emitter, builder.options(), builder.layout().parameter(id),
            Box{}.with_blocks(rows.blocks()), sums.load(rows).front());
  });
}

void learn_channels(ProgramBuilder& builder, std::optional<graph::ParameterId> id,
                    const Feed& gradient, const std::optional<Tensor>& factor) {
  if (!id || !builder.layout().parameter(*id).is_learnt) return;
  descend_by_sum(builder, *id, sum_over_pixels(builder, gradient, factor));
}

}  // namespace eftrain::compiler
