#pragma once

#include "compiler/lower/row_arithmetic.h"

namespace eftrain::compiler {

/// Arithmetic on per-channel values for a group of blocks: each value is one row a block.
class ChannelRows : public RowArithmetic {
 public:
  ChannelRows(Emitter& emitter, Range blocks, Arena arena)
      : RowArithmetic(emitter, blocks.count, arena), blocks_(blocks) {}

  [[nodiscard]] Range blocks() const { return blocks_; }

  /// Tensors of per-channel values have one value an image.
  isa::Location load(const Tensor& tensor, int image = 0) {
    return emitter().load(isa::Queue::kSideStream, tensor, box(image), arena());
  }
  void reload(isa::Location value, const Tensor& tensor, int image) {
    Arena same(value, blocks_.count);
    emitter().load(isa::Queue::kSideStream, tensor, box(image), same);
  }
  void store(isa::Location value, const Tensor& tensor, int image = 0) {
    emitter().store(tensor, box(image), value);
  }

 private:
  [[nodiscard]] Box box(int image) const { return {{image, 1}, blocks_, {}, {}}; }

  Range blocks_;
};

}  // namespace eftrain::compiler
