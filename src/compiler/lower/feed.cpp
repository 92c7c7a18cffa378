#include "compiler/lower/feed.h"

#include <algorithm>

namespace eftrain::compiler {

Feed Feed::affine(const Tensor& values, const Tensor& coefficients,
                  const std::optional<graph::Relu>& activation) {
  Feed feed(values);
  feed.coefficients_ = coefficients;
  feed.activation_ = activation;
  return feed;
}

Feed Feed::mixed(const Tensor& first, const Tensor& second, const Tensor& coefficients) {
  Feed feed = affine(first, coefficients);
  feed.second_ = second;
  return feed;
}

Feed Feed::unpooled(const Tensor& gradient, const Tensor& winners, const graph::Window& window,
                    const Box& extent) {
  Feed feed(gradient);
  feed.second_ = winners;
  feed.pool_ = window;
  feed.extent_ = extent;
  return feed;
}

Box Feed::most_loaded(const Box& tile) const {
  if (!pool_) return tile;
  const SlidingWindow slide = unpooling();
  return slide.source_box(slide.whole(tile, 1), tile.blocks.count);
}

std::int64_t Feed::staged_rows(const Box& tile) const {
  return most_loaded(tile).size() * tensors() +
         (coefficients_ ? coefficients_->extent.images.count * tile.blocks.count : 0);
}

TileTime Feed::time(const Estimator& estimator, const Box& tile, bool follows, int streams) const {
  if (is_stored()) {
    return {.input = estimator.transfer(first_, tile, follows, streams),
            .instructions = static_cast<double>(streams)};
  }

  const int passes = pool_ ? unpooling().phase_count(whole_of(tile)) : 1;
  return {.input = estimator.shared_loads(
              tensors() *
                  estimator.transfer(first_, most_loaded(tile), follows && streams == tensors()),
              tensors(), streams),
          .vector = passes * Estimator::vector((tile.size() + passes - 1) / passes),
          .instructions = static_cast<double>(std::max(tensors(), streams) + passes)};
}

Formula affine_formula(Value values, Value gain, Value offset,
                       const std::optional<graph::Relu>& activation) {
  const Formula formula{values, gain, offset};
  return activation ? clamped(formula, activation->ceiling) : formula;
}

isa::Location FeedReader::load_next(isa::Buffer buffer, const Box& tile, int streams) {
  if (feed_.is_stored() || tile.empty())
    return emitter_.load_next(buffer, feed_.base(), tile, streams);
  return load(emitter_.next_slot(buffer), buffer, tile, streams);
}

isa::Location FeedReader::load(Arena slot, isa::Buffer buffer, const Box& tile, int streams) {
  std::vector<Load> loads;
  const Staged staged = stage(tile, slot, slot, loads);
  emitter_.share_loads(loads, buffer, streams);
  const isa::Location target = feed_.pool_ ? slot.take(tile.size()) : staged.first;
  if (!feed_.is_stored()) deliver(staged, target);
  return target;
}

bool FeedReader::replaces_coefficients(isa::Location location, Range blocks) {
  const auto held = std::ranges::find(held_, location, &decltype(held_)::value_type::first);
  if (held != held_.end()) return std::exchange(held->second, blocks) != blocks;
  held_.emplace_back(location, blocks);
  return true;
}

WindowTile FeedReader::cut_windows(const Box& tile) const {
  const graph::Window& window = feed_.pool_.value();
  return feed_.unpooling().cut(tile, tile.blocks,
                               {{0, window.rows.kernel}, {0, window.columns.kernel}});
}

FeedReader::Staged FeedReader::stage(const Box& tile, Arena& coefficient_rows, Arena& arena,
                                     std::vector<Load>& loads) {
  Staged staged{tile, {}, {}, {}};
  if (const std::optional<Tensor>& coefficients = feed_.coefficients_) {
    const Box box = coefficients->extent.with_blocks(tile.blocks);
    Arena rows = coefficient_rows.part(static_cast<int>(box.size()));
    staged.coefficients = rows.take(0);
    if (replaces_coefficients(staged.coefficients, tile.blocks))
      emitter_.load(isa::Queue::kSideStream, *coefficients, box, rows);
  }
  const Box box = feed_.pool_ ? cut_windows(tile).source : tile;
  staged.first = loads.emplace_back(Load{&feed_.first_, box, arena.take(box.size())}).chip;
  if (feed_.second_)
    staged.second = loads.emplace_back(Load{&*feed_.second_, box, arena.take(box.size())}).chip;
  return staged;
}

void FeedReader::deliver(const Staged& staged, isa::Location target) {
  const Box& tile = staged.tile;
  if (feed_.pool_) {
    Formula formula{window(staged.first), window(staged.second), 0.0F, isa::Function::kWinner};
    for (const Phase& phase : cut_windows(tile).phases) {
      formula.tap_numbers = phase.number_taps(0, feed_.pool_->columns.kernel, 1);
      emitter_.compute(phase.walk, target + phase.pixel_offset, formula);
    }
  } else if (feed_.second_) {
    emitter_.compute(map_walk(tile), target,
                     mix(each(staged.first), each(staged.second), staged.coefficients));
  } else {
    const bool has_offset = feed_.coefficients_.value().extent.images.count > 1;
    emitter_.compute(
        map_walk(tile), target,
        affine_formula(each(staged.first), per_channel(staged.coefficients),
                       has_offset ? per_channel(staged.coefficients + tile.blocks.count) : 0.0F,
                       feed_.activation_));
  }
}

}  // namespace eftrain::compiler
