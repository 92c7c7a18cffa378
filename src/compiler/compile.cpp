#include "compiler/compile.h"

#include <utility>

#include "compiler/fitting.h"
#include "compiler/lower/layers/layers.h"
#include "isa/legality.h"
#include "support/error.h"

namespace eftrain::compiler {

Layout lay_out(const graph::Network& network, isa::Board board, Options options) {
  return {network, std::move(board), std::move(options), [&](Layout& layout, const Node& node) {
            layers::lowering_for(network.layers[node.layer].operation)->place(layout, node);
          }};
}

Executable compile(const Target& target, int batch, Mode mode) {
  Executable executable = lower_to_fit(target, batch, mode);
  try {
    for (Submission* const submission : executable.submissions()) {
      isa::check_limits(submission->program);
      target.finish(*submission, executable.images);
    }
  } catch (const isa::IllegalInstruction& error) {
    reject("the accelerator cannot run {}", error.what());
  }
  return executable;
}

}  // namespace eftrain::compiler
