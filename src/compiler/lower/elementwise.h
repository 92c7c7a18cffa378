#pragma once

#include <functional>
#include <vector>

#include "compiler/lower/sink.h"
#include "compiler/program_builder.h"

namespace eftrain::compiler {

/// `box` in groups of blocks, each a list of tiles. A tile fits a slot of the input and the weight
/// buffer, `scratch_tiles` of them fit a scratch slot, and a channel slot holds `channel_rows` for
/// each of its blocks.
std::vector<std::vector<Box>> elementwise_tiles(ProgramBuilder& builder, const Emitter& emitter,
                                                const Box& box, int scratch_tiles,
                                                int channel_rows);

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
};

/// A stage that sends `formula` of each element of the inputs to the sink.
void lower_map(ProgramBuilder& builder, const MapInputs& inputs, const Sink& sink,
               const std::function<Formula(Emitter&, const MapOperands&)>& formula);

/// A stage that only does the sink's own work.
void lower_copy(ProgramBuilder& builder, const Tensor& source, const Sink& sink);

}  // namespace eftrain::compiler
