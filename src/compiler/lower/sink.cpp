#include "compiler/lower/sink.h"

#include <limits>

namespace eftrain::compiler {
namespace {

float ceiling_of(const graph::Relu& relu) {
  return relu.ceiling.value_or(std::numeric_limits<float>::infinity());
}

}  // namespace

Formula Gate::apply(Value gradient, isa::Location loaded_values) const {
  if (activation.negative_slope != 0) {
    return {gradient, each(loaded_values), 0.0F, isa::Function::kLeakyStep,
            activation.negative_slope};
  }
  return {gradient, each(loaded_values), 0.0F, isa::Function::kStep, ceiling_of(activation)};
}

Sink Sink::flattened() const {
  Sink flat = *this;
  flat.tensor = tensor.flattened();
  if (flat.gate) flat.gate->values = flat.gate->values.flattened();
  return flat;
}

void finish(Emitter& emitter, const Sink& sink, const Box& box, Formula formula, Arena& scratch,
            std::optional<isa::Location> work) {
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
  emitter.store(sink.tensor, box, formula.a.operand.location);
}

}  // namespace eftrain::compiler
