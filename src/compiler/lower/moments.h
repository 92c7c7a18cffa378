#pragma once

#include "compiler/lower/channel_rows.h"
#include "compiler/lower/gatherer.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// The mean of `count` values, and the sum of their squared distances from it.
struct Moments {
  isa::Location mean;
  isa::Location squares;
  double count = 0;
};

/// Merges the parts that a stage has gathered of some values.
Moments load_moments(ChannelRows& rows, const Gathering& gathering);

/// A stage that does nothing but gather a tensor's moments.
Gathering measure_moments(ProgramBuilder& builder, const Tensor& input);

}  // namespace eftrain::compiler
