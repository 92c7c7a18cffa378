#include "compiler/lower/gatherer.h"

#include <algorithm>

namespace eftrain::compiler {
namespace {

bool holds_first_pixel(const Box& piece, const Box& tile) {
  return std::ranges::all_of(std::array{&Box::images, &Box::rows, &Box::columns}, [&](auto axis) {
    return intersect(piece.*axis, {(tile.*axis).first, 1}).count > 0;
  });
}

}  // namespace

void Gathering::make_room(ProgramBuilder& builder, const Tensor& tensor,
                          std::span<const Box> stages_pieces) {
  if (parts) return;
  if (stages_pieces.front().pixels() == tensor.extent.pixels())
    stages_pieces = stages_pieces.first(1);
  pieces.assign(stages_pieces.begin(), stages_pieces.end());
  parts = builder.channel_values(mean ? "gradient sums" : "moments",
                                 2 * static_cast<int>(pieces.size()), tensor);
}

Gatherer::Gatherer(Emitter& emitter, const Gathering& gathering, Range blocks, Arena& channel_rows)
    : emitter_(emitter),
      gathering_(gathering),
      rows_(emitter, blocks, channel_rows.part(kChannelRows * blocks.count)),
      totals_(rows_.take(2)),
      tile_sums_(rows_.take(2)),
      centre_(gathering.mean ? rows_.load(*gathering.mean) : rows_.take()) {}

void Gatherer::add_values(const Box& tile, isa::Location values) {
  // Distances from the first tile's mean are small, so their squares do not cancel as those of
  // values with a large mean would.
  if (count_ == 0) {
    emitter_.compute(reduce_walk(tile), centre_,
                     {window(values), 1 / static_cast<float>(tile.pixels())});
  }
  add(tile, {0.0F, 0.0F, window(values), isa::Function::kMoments});
}

void Gatherer::add_gradient(const Box& tile, isa::Location gradient, isa::Location values,
                            std::optional<isa::Location> gate, float ceiling) {
  add(tile, {window(gradient), gate ? window(*gate) : 1.0F, window(values),
             isa::Function::kGradientSums, ceiling});
}

void Gatherer::add(const Box& tile, const Formula& sums) {
  if (count_ == 0) {
    while (!holds_first_pixel(gathering_.pieces.at(part_), tile)) ++part_;
  }
  // Each tile is summed from zero, which keeps small terms from being lost in a long sum.
  emitter_.compute(reduce_walk(tile), tile_sums_, sums);
  emitter_.compute(map_walk(2 * tile.blocks.count), totals_,
                   {each(tile_sums_), 1.0F, count_ == 0 ? 0.0F : each(totals_)});
  count_ += tile.pixels();
}

void Gatherer::store() {
  if (!gathering_.mean) {
    const isa::Location squares = totals_ + rows_.blocks().count;
    const isa::Location shift = tile_sums_;
    rows_.set(shift, {each(totals_), static_cast<float>(1 / static_cast<double>(count_))});
    rows_.set(squares, rectified(subtract(each(squares), each(totals_), each(shift))));
    rows_.set(totals_, {each(shift), 1.0F, each(centre_)});
  }
  emitter_.store(gathering_.parts.value(), {{2 * part_, 2}, rows_.blocks(), {}, {}}, totals_);
}

void Gatherer::add_time(const Tiling& tile, TileTime& time) {
  time.vector += Estimator::vector(tile.size() + tile.blocks) + Estimator::vector(2 * tile.blocks);
  time.instructions += 2;
}

}  // namespace eftrain::compiler
