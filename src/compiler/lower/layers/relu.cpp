#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// A ReLU that the training graph could not fuse into the layer before it.
class ReluLowering final : public LayerLowering {
 public:
  explicit ReluLowering(const graph::Relu& relu) : relu_(relu) {}

  void forward(const LayerStep& step) override {
    Sink sink = step.output_sink();
    sink.activation = relu_;
    lower_copy(step.builder(), step.input(), sink);
  }

  void backward(const LayerStep& step) override {
    const Gate gate{relu_, step.output()};
    lower_map(step.builder(), {step.output_gradient(), gate.values}, step.gradient_sink(),
              [&](Emitter&, const MapOperands& tile) {
                return gate.apply(each(tile.first), tile.second);
              });
  }

 private:
  const graph::Relu& relu_;
};

}  // namespace

Lowering lowering_of(const graph::Relu& relu) { return std::make_unique<ReluLowering>(relu); }

}  // namespace eftrain::compiler::layers
