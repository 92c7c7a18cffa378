#pragma once

#include "compiler/compile.h"
#include "compiler/fpga/fpga_target.h"

namespace eftrain::testing {

inline compiler::Executable compile_for_fpga(const compiler::Layout& layout, int batch,
                                             compiler::Mode mode = compiler::Mode::kTraining) {
  return compiler::compile(compiler::fpga::FpgaTarget(layout), batch, mode);
}

}  // namespace eftrain::testing
