#include "compiler/lower/channel_move.h"

#include "compiler/lower/convolution.h"
#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {

Table move_table(const ChannelMove& move, int lanes) {
  // A block's channels come from at most two.
  constexpr int kSourceBlocks = 2;
  const int blocks = move.keeps_lanes(lanes) ? 0 : move.target_blocks(lanes).count;
  Table table{Tensor::dense({}, blocks, kSourceBlocks, 1, lanes), {}};
  table.values.resize(table.tensor.extent.size() * lanes);
  for (int channel = 0; blocks > 0 && channel < move.count; ++channel) {
    const int from = move.from % lanes + channel;
    const int to = move.to % lanes + channel;
    if (to / lanes == std::ssize(table.sections)) {
      table.sections.push_back({{from / lanes, 1}, {to / lanes, 1}});
    }
    Range& sources = table.sections.back().input_blocks;
    sources.count = from / lanes - sources.first + 1;
    const std::int64_t tile = to / lanes * kSourceBlocks + sources.count - 1;
    table.values[(tile * lanes + from % lanes) * lanes + to % lanes] = 1;
  }
  return table;
}

void lower_channel_move(ProgramBuilder& builder, const ChannelMove& move, const Table& table,
                        const Tensor& source, const Sink& sink) {
  const int lanes = builder.layout().lanes();
  const Tensor from = source.blocks(move.source_blocks(lanes));
  const Sink to = sink.blocks(move.target_blocks(lanes));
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
