#include "compiler/lower/sink.h"

#include <functional>
#include <limits>

#include "compiler/lower/feed.h"

namespace eftrain::compiler {
namespace {

float ceiling_of(const graph::Relu& relu) { return relu.ceiling.value_or(kNoCeiling); }

/// The pool's outputs whose windows lie in `box`.
Box pooled_box(const FusedPool& pool, const Box& box) {
  const int height = pool.pooling.window.rows.kernel;
  const int width = pool.pooling.window.columns.kernel;
  return {box.images,
          box.blocks,
          {box.rows.first / height, box.rows.count / height},
          {box.columns.first / width, box.columns.count / width}};
}

void finish_pool(Emitter& emitter, const FusedPool& pool, const Box& box, isa::Location values,
                 Arena& scratch) {
  const Box pooled = pooled_box(pool, box);
  if (pooled.empty()) return;
  const auto slide = [](const graph::Axis& axis, Range outputs, Range inputs) {
    return isa::Slide{outputs.count, axis.kernel, 0, axis.kernel, 1, inputs.count};
  };
  const graph::Window& window = pool.pooling.window;
  isa::Walk walk = map_walk(pooled);
  walk.rows = slide(window.rows, pooled.rows, box.rows);
  walk.columns = slide(window.columns, pooled.columns, box.columns);
  walk.pixel_row_stride = pooled.columns.count;
  walk.source_block_stride = box.map_size();
  walk.source_image_stride = box.blocks.count * box.map_size();

  const isa::Location maxima = scratch.take(pooled.size());
  const isa::Location numbers = scratch.take(pooled.size());
  Formula formula = pool.pooling.start(values, numbers);
  formula.tap_numbers = {0, window.columns.kernel, 1};
  emitter.compute(walk, maxima, formula);
  if (pool.pooling.winners) emitter.store(*pool.pooling.winners, pooled, numbers);
  const Sink sink{.tensor = pool.output, .activation = pool.activation};
  SinkWriter(emitter, sink, box.blocks, scratch).finish(pooled, {each(maxima)}, scratch, maxima);
}

}  // namespace

Formula Gate::apply(Value gradient, isa::Location loaded_values) const {
  if (activation.negative_slope != 0) {
    return {gradient, each(loaded_values), 0.0F, isa::Function::kLeakyStep,
            activation.negative_slope};
  }
  return {gradient, each(loaded_values), 0.0F, isa::Function::kStep, ceiling_of(activation)};
}

Formula MaxPooling::start(isa::Location source, isa::Location numbers) const {
  // The bits of 1.0 are no tap's number.
  return {compiler::window(source), Value{isa::Source::kOne, numbers},
          rectified ? 0.0F : std::numeric_limits<float>::lowest(), isa::Function::kMaximum};
}

std::int64_t Sink::pool_rows(const Tiling& tile) const {
  return pool ? 2 * pooled_box(*pool, tile.box()).size() : 0;
}

Tiling Sink::unit() const {
  if (!pool) return {};
  return {.rows = pool->pooling.window.rows.kernel, .columns = pool->pooling.window.columns.kernel};
}

int Sink::loaded_tiles() const {
  // A gate that is made again reads the normalisation's input too.
  return (addend ? 1 : 0) + (gate ? 1 : 0) + (normalised && !remakes_gate() ? 1 : 0);
}

int Sink::channel_rows() const {
  return (gathering != nullptr ? Gatherer::kChannelRows : 0) + (remakes_gate() ? 2 : 0);
}

std::vector<Box> Sink::pieces(ProgramBuilder& builder, std::int64_t weight_rows,
                              std::int64_t source_rows) const {
  Work work{tensor.extent, unit(), weight_rows, source_rows};
  // A pool's windows stay whole.
  if (pool) work.unit.columns = tensor.extent.columns.count;
  std::vector<Box> pieces = builder.split_result(work);
  if (gathering != nullptr) gathering->make_room(builder, tensor, pieces);
  return pieces;
}

Sink Sink::blocks(Range range) const {
  return viewed([&](const Tensor& whole) { return whole.blocks(range); });
}

Sink Sink::flattened() const { return viewed(std::mem_fn(&Tensor::flattened)); }

Sink Sink::maps_as_lines() const {
  Sink seen = viewed(std::mem_fn(&Tensor::maps_as_lines));
  seen.gathering = gathering;
  if (normalised) seen.normalised = normalised->maps_as_lines();
  return seen;
}

void Sink::add_time(const Estimator& estimator, const Tiling& tile, bool follows, bool computes,
                    TileTime& time) const {
  const int passes = (computes || addend || activation ? 1 : 0) + (remakes_gate() ? 1 : 0) +
                     (gate && !sums_apply_gate() ? 1 : 0) + (pool ? 1 : 0);
  const int stores = pool && pool->pooling.winners ? 2 : 1;
  time.vector += passes * Estimator::vector(tile.size());
  time.instructions += loaded_tiles() + passes + stores;
  if (gathering != nullptr) Gatherer::add_time(tile, time);
  if (loaded_tiles() > 0) {
    time.side +=
        loaded_tiles() * estimator.transfer(tensor, tile.box(), follows && loaded_tiles() == 1);
  }
  const Box stored = pool ? pooled_box(*pool, tile.box()) : tile.box();
  if (stored.empty()) return;
  time.store +=
      stores * estimator.transfer(pool ? pool->output : tensor, stored, follows && stores == 1);
}

SinkWriter::SinkWriter(Emitter& emitter, const Sink& sink, Range blocks, Arena& channel_rows)
    : emitter_(emitter), sink_(sink) {
  if (sink.gate && sink.gate->coefficients) {
    const Tensor& coefficients = *sink.gate->coefficients;
    gate_coefficients_ = emitter.load(isa::Queue::kSideStream, coefficients,
                                      coefficients.extent.with_blocks(blocks), channel_rows);
  }
  if (sink.gathering != nullptr) gatherer_.emplace(emitter, *sink.gathering, blocks, channel_rows);
}

void SinkWriter::finish(const Box& box, const Formula& formula, Arena& scratch,
                        std::optional<isa::Location> work) {
  const auto load = [&](const Tensor& tensor) {
    return emitter_.load(isa::Queue::kSideStream, tensor, box, scratch);
  };
  Tiles tiles;
  if (sink_.addend) tiles.addend = load(*sink_.addend);
  if (sink_.gate) tiles.gate = load(sink_.gate->values);
  if (sink_.normalised)
    tiles.normalised = sink_.remakes_gate()
                           ? tiles.gate
                           : emitter_.load(sink_.loaded_tiles() > 1 ? isa::Queue::kWeightStream
                                                                    : isa::Queue::kSideStream,
                                           *sink_.normalised, box, scratch);
  if (sink_.remakes_gate()) {
    const isa::Location values = std::exchange(tiles.gate, scratch.take(box.size())).value();
    emitter_.compute(map_walk(box), tiles.gate.value(),
                     {each(values), per_channel(gate_coefficients_),
                      per_channel(gate_coefficients_ + box.blocks.count)});
  }
  // The gate's tile is free to be written only by the instruction that reads it.
  if (!work && !tiles.addend && formula.is_copy()) work = tiles.gate;
  finish(box, formula, tiles, scratch, work);
}

void SinkWriter::finish(const Box& box, Formula formula, const Tiles& tiles, Arena& scratch,
                        std::optional<isa::Location> work) {
  const auto evaluate = [&] {
    if (formula.is_copy()) return;
    if (!work) work = scratch.take(box.size());
    emitter_.compute(map_walk(box), *work, formula);
    formula = {each(*work)};
  };

  if (tiles.addend) {
    if (!formula.adds_nothing()) evaluate();
    formula.c = each(*tiles.addend);
    if (!work) work = tiles.addend;
  }
  if (sink_.activation && sink_.activation->negative_slope != 0) {
    evaluate();
    formula = Gate{*sink_.activation, {}}.apply(formula.a, formula.a.operand.location);
  } else if (sink_.activation) {
    if (formula.has_immediate()) evaluate();
    formula = clamped(formula, sink_.activation->ceiling);
  }
  const bool sums_apply_gate = sink_.sums_apply_gate();
  if (sink_.gate && !sums_apply_gate) {
    evaluate();
    formula = sink_.gate->apply(formula.a, tiles.gate.value());
  }
  evaluate();

  isa::Location result = formula.a.operand.location;
  if (tiles.normalised) {
    gatherer_.value().add_gradient(
        box, result, *tiles.normalised, sums_apply_gate ? tiles.gate : std::nullopt,
        sums_apply_gate ? ceiling_of(sink_.gate.value().activation) : kNoCeiling);
    result = *tiles.normalised;
  }
  if (sink_.pool) {
    finish_pool(emitter_, *sink_.pool, box, result, scratch);
  } else {
    emitter_.store(sink_.tensor, box, result);
  }
  if (gatherer_ && !tiles.normalised) gatherer_->add_values(box, result);
}

void SinkWriter::close() {
  if (gatherer_) gatherer_->store();
}

}  // namespace eftrain::compiler
