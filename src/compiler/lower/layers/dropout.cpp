#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// Both passes multiply by a mask that the host draws. Inference copies.
class DropoutLowering final : public LayerLowering {
 public:
  void forward(const LayerStep& step) override {
    if (!step.training()) return lower_copy(step.builder(), step.input(), step.output_sink());
    mask_ = step.mask();
    apply_mask(step, step.input(), step.output_sink());
  }

  void backward(const LayerStep& step) override {
    apply_mask(step, step.output_gradient(), step.gradient_sink());
  }

 private:
  void apply_mask(const LayerStep& step, const Tensor& source, const Sink& sink) const {
    lower_map(step.builder(), {source, mask_}, sink, [](Emitter&, const MapOperands& tile) {
      return Formula{each(tile.first), each(tile.second)};
    });
  }

  Tensor mask_;
};

}  // namespace

Lowering lowering_of(const graph::Dropout& /*dropout*/) {
  return std::make_unique<DropoutLowering>();
}

}  // namespace eftrain::compiler::layers
