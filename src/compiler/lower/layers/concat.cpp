#include "compiler/lower/array/channel_move.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// How one input reaches the output in FP, or its gradient comes back in BP.
ChannelMove concat_move(const graph::Network& network, const graph::Layer& layer, std::size_t input,
                        isa::Pass pass) {
  int first = 0;
  for (std::size_t before = 0; before < input; ++before) {
    first += network.shape(layer.inputs[before]).channels;
  }
  const int count = network.shape(layer.inputs[input]).channels;
  if (pass == isa::Pass::kForward) return {0, first, count};
  return {first, 0, count, input + 1 == layer.inputs.size()};
}

/// Each input has two tables: that of its move in FP, and that of its move in BP.
class ConcatLowering final : public LayerLowering {
 public:
  void place(Layout& layout, const Node& node) const override {
    const graph::Layer& layer = layout.network().layers[node.layer];
    for (std::size_t input = 0; input < layer.inputs.size(); ++input) {
      for (const isa::Pass pass : {isa::Pass::kForward, isa::Pass::kBackward}) {
        layout.place_table(node.layer, move_table(concat_move(layout.network(), layer, input, pass),
                                                  layout.lanes()));
      }
    }
  }

  void forward(const LayerStep& step) override {
    for (std::size_t input = 0; input < step.layer().inputs.size(); ++input) {
      send(step, input, isa::Pass::kForward, step.input(input), step.output_sink());
    }
  }

  void backward(const LayerStep& step) override {
    for (std::size_t input = 0; input < step.layer().inputs.size(); ++input) {
      if (!step.input_role(input).needs_gradient) continue;
      send(step, input, isa::Pass::kBackward, step.output_gradient(), step.gradient_sink(input));
    }
  }

 private:
  static void send(const LayerStep& step, std::size_t input, isa::Pass pass, const Tensor& source,
                   const Sink& sink) {
    lower_channel_move(
        step.builder(), concat_move(step.layout().network(), step.layer(), input, pass),
        step.tables()[2 * input + (pass == isa::Pass::kForward ? 0 : 1)], source, sink);
  }
};

}  // namespace

Lowering lowering_of(const graph::Concat& /*concat*/) { return std::make_unique<ConcatLowering>(); }

}  // namespace eftrain::compiler::layers
