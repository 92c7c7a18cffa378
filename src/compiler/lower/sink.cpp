#include "compiler/lower/sink.h"

#include <functional>
#include <limits>

namespace eftrain::compiler {
namespace {

float ceiling_of(const graph::Relu& relu) {
  return relu.ceiling.value_or(std::numeric_limits<float>::infinity());
}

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
  finish(emitter, {pool.output, false, pool.activation}, pooled, {each(maxima)}, scratch, maxima);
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

Work Sink::work() const {
  Work work{tensor.extent, unit()};
  // A pool's windows stay whole.
  if (pool) work.unit.columns = tensor.extent.columns.count;
  return work;
}

Sink Sink::blocks(Range range) const {
  return viewed([&](const Tensor& whole) { return whole.blocks(range); });
}

void Sink::add_time(const Estimator& estimator, const Tiling& tile, bool follows, bool computes,
                    TileTime& time) const {
  const int passes =
      (computes || accumulate || activation ? 1 : 0) + (gate ? 1 : 0) + (pool ? 1 : 0);
  const int stores = pool && pool->pooling.winners ? 2 : 1;
  time.vector += passes * Estimator::vector(tile.size());
  time.instructions += loaded_tiles() + passes + stores;
  if (loaded_tiles() > 0) {
    time.side +=
        loaded_tiles() * estimator.transfer(tensor, tile.box(), follows && loaded_tiles() == 1);
  }
  const Box stored = pool ? pooled_box(*pool, tile.box()) : tile.box();
  if (stored.empty()) return;
  time.store +=
      stores * estimator.transfer(pool ? pool->output : tensor, stored, follows && stores == 1);
}

Sink Sink::flattened() const { return viewed(std::mem_fn(&Tensor::flattened)); }

isa::Location finish(Emitter& emitter, const Sink& sink, const Box& box, Formula formula,
                     Arena& scratch, std::optional<isa::Location> work) {
  const auto evaluate = [&] {
    if (formula.is_copy()) return;
    if (!work) work = scratch.take(box.size());
    emitter.compute(map_walk(box), *work, formula);
    formula = {each(*work)};
  };
  const auto load = [&](const Tensor& tensor) {
    const isa::Location tile = emitter.load(isa::Queue::kSideStream, tensor, box, scratch);
    if (!work) work = tile;
    return tile;
  };

  if (sink.accumulate) {
    if (!formula.adds_nothing()) evaluate();
    formula.c = each(load(sink.tensor));
  }
  if (sink.activation && sink.activation->negative_slope != 0) {
    evaluate();
    formula = Gate{*sink.activation, {}}.apply(formula.a, formula.a.operand.location);
  } else if (sink.activation) {
    if (formula.has_immediate()) evaluate();
    formula.clamp = true;
    formula.parameter = ceiling_of(*sink.activation);
  }
  if (sink.gate) {
    evaluate();
    formula = sink.gate->apply(formula.a, load(sink.gate->values));
  }
  evaluate();
  const isa::Location result = formula.a.operand.location;
  if (sink.pool) {
    finish_pool(emitter, *sink.pool, box, result, scratch);
  } else {
    emitter.store(sink.tensor, box, result);
  }
  return result;
}

}  // namespace eftrain::compiler
