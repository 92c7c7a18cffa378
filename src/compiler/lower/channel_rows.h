#pragma once

#include "compiler/program/emitter.h"

namespace eftrain::compiler {

/// Arithmetic on per-channel values for a group of blocks: each value is one row a block.
class ChannelRows {
 public:
  ChannelRows(Emitter& emitter, Range blocks, Arena arena)
      : emitter_(emitter), blocks_(blocks), arena_(arena) {}

  [[nodiscard]] Range blocks() const { return blocks_; }

  isa::Location take() { return arena_.take(blocks_.count); }

  /// Tensors of per-channel values have one value an image.
  isa::Location load(const Tensor& tensor, int image = 0) {
    return emitter_.load(isa::Queue::kSideStream, tensor, box(image), arena_);
  }
  void reload(isa::Location value, const Tensor& tensor, int image) {
    Arena same(value, blocks_.count);
    emitter_.load(isa::Queue::kSideStream, tensor, box(image), same);
  }
  void store(isa::Location value, const Tensor& tensor, int image = 0) {
    emitter_.store(tensor, box(image), value);
  }

  void set(isa::Location value, const Formula& formula) {
    emitter_.compute(map_walk(blocks_.count), value, formula);
  }
  isa::Location make(const Formula& formula) {
    const isa::Location value = take();
    set(value, formula);
    return value;
  }
  void add(isa::Location total, isa::Location part, Value scale = 1.0F) {
    set(total, {each(part), scale, each(total)});
  }

  /// 1 / sqrt(value). It takes three values' rows.
  isa::Location reciprocal_square_root(isa::Location value) {
    const isa::Location root = make({1.0F, each(value), 0.0F, isa::Function::kRsqrtEstimate});
    const isa::Location half = make({each(value), 0.5F});
    const isa::Location error = take();
    // Newton's method squares the estimate's relative error each time: 3e-2, 2e-3, 5e-6, rounding.
    for (int iteration = 0; iteration < 3; ++iteration) {
      set(error, {each(half), each(root)});
      set(error, subtract(0.5F, each(error), each(root)));
      set(root, {each(root), each(error), each(root)});
    }
    return root;
  }

 private:
  [[nodiscard]] Box box(int image) const { return {{image, 1}, blocks_, {}, {}}; }

  Emitter& emitter_;
  Range blocks_;
  Arena arena_;
};

}  // namespace eftrain::compiler
