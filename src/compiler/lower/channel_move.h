#pragma once

#include "compiler/lower/sink.h"
#include "compiler/program_builder.h"
#include "compiler/tables.h"

namespace eftrain::compiler {

/// Sends some channels of `source` to some of the sink's. Channels that change lanes go through the
/// array, where a product with one is exact. The rest of the last block that it writes becomes
/// zeros, and the lanes before its first channel stay.
void lower_channel_move(ProgramBuilder& builder, const ChannelMove& move, const Table& table,
                        const Tensor& source, const Sink& sink, int lanes);

}  // namespace eftrain::compiler
