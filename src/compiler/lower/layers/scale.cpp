#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// output = input * factor + offset. Its table has the factors as one image, and the offsets as a
/// second.
class ScaleLowering final : public LayerLowering {
 public:
  explicit ScaleLowering(const graph::Scale& scale) : scale_(scale) {}

  void place(Layout& layout, const Node& node) const override {
    const int channels = layout.network().layers[node.layer].output.channels;
    layout.place_table(node.layer,
                       table_over({channels}, layout.lanes(), {scale_.factors, scale_.offsets}));
  }

  void forward(const LayerStep& step) override {
    lower_affine(step.builder(), step.input(), {step.tables().front().tensor}, step.output_sink());
  }

  void backward(const LayerStep& step) override {
    lower_scaling(step.builder(), step.output_gradient(), step.tables().front().tensor,
                  step.gradient_sink());
  }

 private:
  const graph::Scale& scale_;
};

}  // namespace

Lowering lowering_of(const graph::Scale& scale) { return std::make_unique<ScaleLowering>(scale); }

}  // namespace eftrain::compiler::layers
