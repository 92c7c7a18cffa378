#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {

void descend_rows(Emitter& emitter, const Options& options, const StoredParameter& parameter,
                  Range rows, isa::Location gradient) {
  const bool adjusts = parameter.mask || options.weight_decay != 0;
  const int tiles = 1 + (adjusts ? 1 : 0) + (parameter.velocity ? 1 : 0);
  const int most = emitter.slot_rows(isa::Buffer::kScratch) / tiles;
  for (const Range chunk : split(rows, ceil_div(rows.count, ceil_div(rows.count, most)))) {
    const Box box = flat_box(chunk);
    const isa::Walk walk = map_walk(box);
    Arena scratch = emitter.next_slot(isa::Buffer::kScratch);
    const auto load = [&](isa::Queue stream, const Tensor& tensor) {
      return emitter.load(stream, tensor.flat(), box, scratch);
    };

    const isa::Location values = load(isa::Queue::kSideStream, parameter.values);
    Value step = each(gradient + (chunk.first - rows.first));
    if (parameter.mask) {
      const isa::Location mask = load(isa::Queue::kSideStream, *parameter.mask);
      emitter.compute(walk, mask, {step, each(mask)});
      step = each(mask);
    }
    if (options.weight_decay != 0) {
      const isa::Location sum = parameter.mask ? step.operand.location : scratch.take(chunk.count);
      emitter.compute(walk, sum, {each(values), options.weight_decay, step});
      step = each(sum);
    }
    if (parameter.velocity) {
      const isa::Location velocity = load(isa::Queue::kSideStream, *parameter.velocity);
      emitter.compute(walk, velocity, {each(velocity), options.momentum, step});
      emitter.store(parameter.velocity->flat(), box, velocity);
      step = each(velocity);
    }
    emitter.compute(walk, values, subtract(each(values), step, learning_rate()));
    emitter.store(parameter.values.flat(), box, values);
  }
}

void descend(Emitter& emitter, const Options& options, const StoredParameter& parameter,
             const Box& box, isa::Location gradient) {
  const isa::Transfer runs = parameter.values.transfer(box, gradient);
  isa::for_each_run(runs, [&](std::int64_t row) {
    const auto first = static_cast<int>(row - parameter.values.address.packed());
    descend_rows(emitter, options, parameter, {first, runs.run}, gradient);
    gradient = gradient + runs.run;
  });
}

}  // namespace eftrain::compiler
