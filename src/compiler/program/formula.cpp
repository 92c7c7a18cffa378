#include "compiler/program/formula.h"

#include <stdexcept>

namespace eftrain::compiler {

bool Formula::has_immediate() const {
  return parameter.has_value() || a.operand.source == isa::Source::kImmediate ||
         b.operand.source == isa::Source::kImmediate || c.operand.source == isa::Source::kImmediate;
}

bool Formula::is_copy() const {
  return a.operand.source == isa::Source::kPixel && b.operand.source == isa::Source::kOne &&
         adds_nothing() && function == isa::Function::kProduct && !clamp;
}

isa::Vector Formula::instruction(const isa::Walk& walk, isa::Location target) const {
  std::optional<float> immediate = parameter;
  for (const Value& value : {a, b, c}) {
    if (value.operand.source != isa::Source::kImmediate) continue;
    if (immediate) throw std::logic_error("a vector instruction has one immediate");
    immediate = value.number;
  }
  return {function,  clamp,       walk,
          a.operand, b.operand,   c.operand,
          target,    tap_numbers, immediate.value_or(0)};
}

isa::Walk map_walk(const Box& box) {
  const int map = box.map_size();
  return {.images = box.images.count,
          .blocks = box.blocks.count,
          .rows = {},
          .columns = {.count = map, .limit = map},
          .pixel_image_stride = box.blocks.count * map,
          .pixel_block_stride = map};
}

isa::Walk map_walk(int count) { return map_walk(flat_box({0, count})); }

isa::Walk reduce_walk(const Box& box) {
  const int map = box.map_size();
  // The window's lines are the images.
  return {.blocks = box.blocks.count,
          .rows = {.taps = box.images.count, .limit = box.images.count},
          .columns = {.taps = map, .limit = box.blocks.count * map},
          .source_block_stride = map,
          .pixel_block_stride = 1};
}

}  // namespace eftrain::compiler
