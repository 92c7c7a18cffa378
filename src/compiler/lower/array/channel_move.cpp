#include "compiler/lower/array/channel_move.h"

#include "compiler/lower/array/channel_map.h"
#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

Table move_table(const ChannelMove& move, int lanes) {
  if (move.keeps_lanes(lanes)) return ties_table({}, 0, lanes);
  std::vector<graph::Tie> ties(move.count);
  for (int channel = 0; channel < move.count; ++channel) {
    ties[channel] = {move.to % lanes + channel, move.from % lanes + channel};
  }
  return ties_table(ties, move.target_blocks(lanes).count, lanes);
}

void lower_channel_move(ProgramBuilder& builder, const ChannelMove& move, const Table& table,
                        const Tensor& source, const Sink& sink) {
  const int lanes = builder.layout().lanes();
  const Tensor from = source.blocks(move.source_blocks(lanes));
  const Sink to = sink.blocks(move.target_blocks(lanes));
  if (move.keeps_lanes(lanes)) return lower_copy(builder, from, to);

  // A block's channels come from at most two, so each block is a section of its own.
  Table own_blocks{table.tensor, {}, table.sections};
  if (move.to % lanes != 0) {
    const Tensor shared = to.tensor.blocks({0, 1});
    lower_channel_map(builder, {table.tensor, {}, {table.sections.front()}}, from,
                      {shared, shared});
    own_blocks.sections.erase(own_blocks.sections.begin());
  }
  lower_channel_map(builder, own_blocks, from, to);
}

}  // namespace eftrain::compiler
