#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// output = first + second, so each input's gradient is the output's.
class AddLowering final : public LayerLowering {
 public:
  [[nodiscard]] bool reads_feeds() const override { return true; }

  void join_gradient_writer(const LayerStep& step, Sink& writers_sink) override {
    for (const std::size_t input : {0, 1}) step.pass_sink_on(input, writers_sink);
  }

  void forward(const LayerStep& step) override {
    lower_map(step.builder(), {step.input_feed(0), step.input_feed(1)}, step.output_sink(),
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), 1.0F, each(tile.second)};
              });
  }

  void backward(const LayerStep& step) override {
    for (const std::size_t input : {0, 1}) {
      if (step.input_role(input).needs_gradient) step.pass_gradient_on(input);
    }
  }
};

}  // namespace

Lowering lowering_of(const graph::Add& /*add*/) { return std::make_unique<AddLowering>(); }

}  // namespace eftrain::compiler::layers
