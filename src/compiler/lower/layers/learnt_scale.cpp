#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

class LearntScaleLowering final : public LayerLowering {
 public:
  explicit LearntScaleLowering(const graph::LearntScale& scale) : scale_(scale) {}

  void place(Layout& layout, const Node& /*node*/) const override {
    layout.place_channels(scale_.numbers);
  }

  void forward(const LayerStep& step) override {
    lower_map(step.builder(), {step.input(), std::nullopt, {numbers(step)}}, step.output_sink(),
              [&](Emitter&, const MapOperands& tile) {
                return scale_.multiplies ? Formula{each(tile.first), tile.coefficient(0)}
                                         : Formula{each(tile.first), 1.0F, tile.coefficient(0)};
              });
  }

  void backward(const LayerStep& step) override {
    const Tensor& gradient = step.output_gradient();
    if (step.input_role().needs_gradient) {
      scale_.multiplies
          ? lower_scaling(step.builder(), gradient, numbers(step), step.gradient_sink())
          : lower_copy(step.builder(), gradient, step.gradient_sink());
    }
    step.begin(isa::Pass::kUpdate);
    learn_channels(step.builder(), scale_.numbers, gradient,
                   scale_.multiplies ? std::optional(step.input()) : std::nullopt);
  }

 private:
  [[nodiscard]] const Tensor& numbers(const LayerStep& step) const {
    return step.layout().parameter(scale_.numbers).values;
  }

  const graph::LearntScale& scale_;
};

}  // namespace

Lowering lowering_of(const graph::LearntScale& scale) {
  return std::make_unique<LearntScaleLowering>(scale);
}

}  // namespace eftrain::compiler::layers
