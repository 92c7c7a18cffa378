#include "compiler/lower/channel_move.h"

#include "compiler/lower/convolution.h"
#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

void lower_channel_move(ProgramBuilder& builder, const ChannelMove& move, const Table& table,
                        const Tensor& source, const Sink& sink, int lanes) {
  const Tensor from = source.blocks(move.source_blocks(lanes));
  Sink to = sink;
  to.tensor = sink.tensor.blocks(move.target_blocks(lanes));
  if (move.keeps_lanes(lanes)) return lower_copy(builder, from, to);

  Convolution selection{.window = {}, .sections = table.sections, .weights = {}};
  selection.weights.values = table.tensor;
  if (move.to % lanes != 0) {
    Convolution shared_block = selection;
    shared_block.sections.resize(1);
    lower_convolution(builder, shared_block, isa::Pass::kForward, from,
                      {to.tensor.blocks({0, 1}), true});
    selection.sections.erase(selection.sections.begin());
  }
  lower_convolution(builder, selection, isa::Pass::kForward, from, to);
}

}  // namespace eftrain::compiler
