#pragma once

#include <functional>
#include <vector>

#include "compiler/lower/channel_rows.h"
#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// Work on each element of one or two tensors, whose tiles go to the input and the weight buffer.
struct ElementwiseWork {
  const Tensor& first;
  const Tensor* second = nullptr;
  /// If there is one, each tile also has a scratch tile to work in.
  const Sink* sink = nullptr;
  /// What a channel slot must hold for each block.
  int channel_rows = 0;
  /// Vector instructions over each tile, besides the sink's.
  int passes = 0;
};

/// Within a stage: cuts `box` into groups of blocks, and hands `lower_group` the tiles of each.
void lower_elementwise(ProgramBuilder& builder, Emitter& emitter, const Box& box,
                       const ElementwiseWork& work,
                       const std::function<void(Emitter&, const std::vector<Box>&)>& lower_group);

/// One tile's operands on chip.
struct MapOperands {
  Box box;
  isa::Location first;
  isa::Location second;
  /// The coefficients' first image; the others follow, a row a block.
  isa::Location coefficients;
  /// A scratch tile, which the result will overwrite.
  isa::Location work;

  [[nodiscard]] Value coefficient(int index) const {
    return per_channel(coefficients + index * box.blocks.count);
  }
};

struct MapInputs {
  Tensor first;
  std::optional<Tensor> second = std::nullopt;
  /// Per-channel values, one an image.
  std::optional<Tensor> coefficients = std::nullopt;
  /// Vector instructions that the formula emits over each tile before it returns.
  int passes = 0;
};

/// A stage that sends `formula` of each element of the inputs to the sink.
void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula);

/// A stage that only does the sink's own work.
void lower_copy(ProgramBuilder& builder, const Tensor& source, const Sink& sink);

/// A stage of arithmetic on per-channel values, too little to cut into pieces.
void channel_stage(ProgramBuilder& builder, Range blocks,
                   const std::function<void(Emitter&, ChannelRows&)>& emit);

}  // namespace eftrain::compiler
