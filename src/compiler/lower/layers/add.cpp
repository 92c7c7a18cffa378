#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// output = first + second, so each input's gradient is the output's.
class AddLowering final : public LayerLowering {
 public:
  void forward(const LayerStep& step) override {
    lower_map(step.builder(), {step.input(0), step.input(1)}, step.output_sink(),
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), 1.0F, each(tile.second)};
              });
  }

  void backward(const LayerStep& step) override {
    for (const std::size_t input : {0, 1}) {
      if (!step.input_role(input).needs_gradient) continue;
      lower_copy(step.builder(), step.output_gradient(), step.gradient_sink(input));
    }
  }
};

}  // namespace

Lowering lowering_of(const graph::Add& /*add*/) { return std::make_unique<AddLowering>(); }

}  // namespace eftrain::compiler::layers
