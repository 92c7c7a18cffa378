#include "compiler/lower/moments.h"

#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

void merge(ChannelRows& rows, Moments& total, const Moments& part, isa::Location spare) {
  const double count = total.count + part.count;
  rows.set(spare, subtract(each(part.mean), each(total.mean)));
  rows.add(total.mean, spare, static_cast<float>(part.count / count));
  rows.set(part.mean, {each(spare), static_cast<float>(total.count * part.count / count)});
  rows.add(part.squares, part.mean, each(spare));
  rows.add(total.squares, part.squares);
  total.count = count;
}

PartialMoments room_for_moments(ProgramBuilder& builder, const Box& all,
                                std::span<const Box> pieces) {
  if (pieces.front().pixels() == all.pixels()) pieces = pieces.first(1);
  PartialMoments moments{
      builder.temporary("moments", 2 * static_cast<int>(pieces.size()), all.blocks.count), {}};
  for (const Box& piece : pieces) moments.counts.push_back(piece.pixels());
  return moments;
}

Moments PartialMoments::load(ChannelRows& rows) const {
  Moments total{rows.load(values, 0), rows.load(values, 1), static_cast<double>(counts.front())};
  Moments later{rows.take(), rows.take()};
  const isa::Location spare = rows.take();
  for (int part = 1; part < std::ssize(counts); ++part) {
    rows.reload(later.mean, values, 2 * part);
    rows.reload(later.squares, values, 2 * part + 1);
    later.count = static_cast<double>(counts[part]);
    merge(rows, total, later, spare);
  }
  return total;
}

PartialMoments measure_moments(ProgramBuilder& builder, const Tensor& input) {
  const std::vector<Box> pieces = builder.split_pixels(input.extent);
  PartialMoments partials = room_for_moments(builder, input.extent, pieces);
  builder.stage(pieces, [&](Emitter& of_piece, const Box& piece, int number) {
    lower_elementwise(builder, of_piece, piece,
                      {.first = input, .channel_rows = MomentGatherer::kChannelRows, .passes = 3},
                      [&](Emitter& emitter, const std::vector<Box>& tiles) {
                        Arena slot = emitter.next_channel_slot();
                        MomentGatherer gatherer(emitter, tiles.front().blocks, slot);
                        for (const Box& tile : tiles) {
                          const isa::Location values =
                              emitter.load_next(isa::Buffer::kInput, input, tile);
                          gatherer.add(tile, values, values);
                        }
                        gatherer.store(partials, number);
                      });
  });
  return partials;
}

MomentGatherer::MomentGatherer(Emitter& emitter, Range blocks, Arena& channel_rows)
    : emitter_(emitter),
      rows_(emitter, blocks, channel_rows.part(kChannelRows * blocks.count)),
      total_{rows_.take(), rows_.take()},
      later_{rows_.take(), rows_.take()},
      spare_(rows_.take()) {}

void MomentGatherer::add(const Box& tile, isa::Location values, isa::Location work) {
  const bool first = total_.count == 0;
  Moments& moments = first ? total_ : later_;
  moments.count = static_cast<double>(tile.pixels());
  emitter_.compute(reduce_walk(tile), moments.mean,
                   {window(values), static_cast<float>(1 / moments.count)});
  emitter_.compute(map_walk(tile), work, subtract(each(values), per_channel(moments.mean)));
  emitter_.compute(reduce_walk(tile), moments.squares, {window(work), window(work)});
  if (!first) merge(rows_, total_, later_, spare_);
}

void MomentGatherer::store(const PartialMoments& partials, int part) {
  rows_.store(total_.mean, partials.values, 2 * part);
  rows_.store(total_.squares, partials.values, 2 * part + 1);
}

void MomentGatherer::add_time(const Tiling& tile, TileTime& time) {
  time.vector += 3 * Estimator::vector(tile.size()) + 5 * Estimator::vector(tile.blocks);
  time.instructions += 8;
}

}  // namespace eftrain::compiler
