#include "compiler/lower/array/convolution.h"
#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// The convolution from this layer's output to its input has the same weights. Its BP is this
/// layer's FP, its FP is this layer's BP, and its WU has the two tensors the other way round.
class ConvTransposeLowering final : public LayerLowering {
 public:
  explicit ConvTransposeLowering(const graph::ConvTranspose& conv) : conv_(conv) {}

  void place(Layout& layout, const Node& node) const override {
    const graph::Layer& layer = layout.network().layers[node.layer];
    layout.place_weights(
        conv_.weight,
        {layout.shape(layer.inputs.front()).channels, layer.output.channels, conv_.groups,
         conv_.window.rows.kernel, conv_.window.columns.kernel, layout.lanes()});
    if (conv_.bias) layout.place_channels(*conv_.bias);
  }

  void forward(const LayerStep& step) override {
    Convolution with_bias = opposite(step);
    if (conv_.bias) with_bias.bias = &step.layout().parameter(*conv_.bias);
    lower_convolution(step.builder(), with_bias, isa::Pass::kBackward, step.input(),
                      step.output_sink());
  }

  void backward(const LayerStep& step) override {
    const Convolution convolution = opposite(step);
    const Tensor& gradient = step.output_gradient();
    if (step.input_role().needs_gradient)
      lower_convolution(step.builder(), convolution, isa::Pass::kForward, gradient,
                        step.gradient_sink());
    step.begin(isa::Pass::kUpdate);
    if (convolution.weights.is_learnt)
      lower_weight_update(step.builder(), convolution, gradient, step.input());
    learn_channels(step.builder(), conv_.bias, gradient);
  }

 private:
  [[nodiscard]] Convolution opposite(const LayerStep& step) const {
    const StoredParameter& weights = step.layout().parameter(conv_.weight);
    return {conv_.window, weights.weights.value().sections(), weights};
  }

  const graph::ConvTranspose& conv_;
};

}  // namespace

Lowering lowering_of(const graph::ConvTranspose& conv) {
  return std::make_unique<ConvTransposeLowering>(conv);
}

}  // namespace eftrain::compiler::layers
