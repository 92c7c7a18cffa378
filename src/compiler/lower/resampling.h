#pragma once

#include <vector>

#include "compiler/lower/sink.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

enum class Along { kRows, kColumns };

/// A stage that makes each of the sink's places along one axis from the source's, by the ties. The
/// two agree along the other axes. Throws InputError if one place needs more than a buffer holds.
void lower_resampling(ProgramBuilder& builder, Along along, const std::vector<graph::Tie>& ties,
                      const Tensor& source, const Sink& sink);

}  // namespace eftrain::compiler
