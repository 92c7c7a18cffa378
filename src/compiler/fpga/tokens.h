#pragma once

#include "isa/program.h"

namespace eftrain::compiler::fpga {

/// Sets the waits of a program, so that running its queues side by side gives the result
/// of running its instructions in order. Every hazard, on chip or in DRAM, is found from the rows
/// that the instructions touch, so lowering never has to think of tokens.
void add_dependency_tokens(isa::Program& program, int array);

}  // namespace eftrain::compiler::fpga
