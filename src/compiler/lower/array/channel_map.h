#pragma once

#include <vector>

#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// The weights of a 1x1 convolution to so many blocks, from ties between lanes. Each block reads
/// only the run of source blocks that its ties reach. Throws InputError if the table is too large.
Table ties_table(const std::vector<graph::Tie>& ties, int blocks, int lanes);

/// Gives each channel `weight` times the sum of its group.
Table group_sums_table(int channels, int groups, float weight, int lanes);

/// The ties of BP.
std::vector<graph::Tie> reversed(std::vector<graph::Tie> ties);

/// Sends each pixel of `source` through the array, where a product with one is exact.
void lower_channel_map(ProgramBuilder& builder, const Table& table, const Tensor& source,
                       const Sink& sink);

}  // namespace eftrain::compiler
