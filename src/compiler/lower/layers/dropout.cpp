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
    lower_product(step.builder(), step.input(), mask_, step.output_sink());
  }

  void backward(const LayerStep& step) override {
    lower_product(step.builder(), step.output_gradient(), mask_, step.gradient_sink());
  }

 private:
  Tensor mask_;
};

}  // namespace

Lowering lowering_of(const graph::Dropout& /*dropout*/) {
  return std::make_unique<DropoutLowering>();
}

}  // namespace eftrain::compiler::layers
