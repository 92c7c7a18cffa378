#pragma once

#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// `count` channels, from channel `from` of one tensor to channel `to` of another.
struct ChannelMove {
  int from = 0;
  int to = 0;
  int count = 0;
  /// Whether the source has no channels after these.
  bool ends_source = true;

  [[nodiscard]] Range source_blocks(int lanes) const { return blocks_of(from, lanes); }
  [[nodiscard]] Range target_blocks(int lanes) const { return blocks_of(to, lanes); }
  /// Whether copying whole blocks does it, and leaves the target's idle lanes zero.
  [[nodiscard]] bool keeps_lanes(int lanes) const {
    return from % lanes == 0 && to % lanes == 0 && (ends_source || count % lanes == 0);
  }

 private:
  [[nodiscard]] Range blocks_of(int first, int lanes) const {
    return {first / lanes, ceil_div(first % lanes + count, lanes)};
  }
};

/// The weights, all zeros and ones, of a 1x1 convolution from the move's source blocks to its
/// target blocks. Empty if the move keeps its lanes.
Table move_table(const ChannelMove& move, int lanes);

/// Sends some channels of `source` to some of the sink's. Channels that change lanes go through the
/// array, where a product with one is exact. The rest of the last block that it writes becomes
/// zeros, and the lanes before its first channel stay.
void lower_channel_move(ProgramBuilder& builder, const ChannelMove& move, const Table& table,
                        const Tensor& source, const Sink& sink);

}  // namespace eftrain::compiler
