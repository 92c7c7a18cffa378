#include "compiler/lower/array/channel_map.h"

#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// FP and BP each have a table. An Unflatten is the same, to a map that is seen flattened.
class ChannelMapLowering final : public LayerLowering {
 public:
  explicit ChannelMapLowering(const graph::ChannelMap& map) : map_(&map) {}
  explicit ChannelMapLowering(const graph::Unflatten& unflatten) : unflatten_(&unflatten) {}

  void place(Layout& layout, const Node& node) const override {
    const graph::Layer& layer = layout.network().layers[node.layer];
    const int lanes = layout.lanes();
    const std::vector<graph::Tie> ties = map_ != nullptr ? map_->ties : unflattening_ties(lanes);
    const int outputs = ceil_div(layer.output.channels, lanes) *
                        (map_ != nullptr ? 1 : static_cast<int>(layer.output.pixels()));
    layout.place_table(node.layer, ties_table(ties, outputs, lanes));
    const graph::TensorId input = layer.inputs.front();
    if (!layout.graph().tensors[input].needs_gradient) return;
    layout.place_table(
        node.layer,
        ties_table(reversed(ties), ceil_div(layout.shape(input).channels, lanes), lanes));
  }

  void forward(const LayerStep& step) override {
    const Sink sink = step.output_sink();
    lower_channel_map(step.builder(), step.tables()[0], step.input(),
                      map_ != nullptr ? sink : sink.flattened());
  }

  void backward(const LayerStep& step) override {
    const Tensor& gradient = step.output_gradient();
    lower_channel_map(step.builder(), step.tables()[1],
                      map_ != nullptr ? gradient : gradient.flattened(), step.gradient_sink());
  }

 private:
  [[nodiscard]] std::vector<graph::Tie> unflattening_ties(int lanes) const {
    const Shape& shape = unflatten_->shape;
    const auto pixels = static_cast<int>(shape.pixels());
    std::vector<graph::Tie> ties(shape.elements());
    for (int index = 0; index < shape.elements(); ++index) {
      const int from =
          unflatten_->from_channels_last ? index % pixels * shape.channels + index / pixels : index;
      ties[index] = {static_cast<int>(device_index(shape, lanes, index)), from};
    }
    return ties;
  }

  /// One of the two.
  const graph::ChannelMap* map_ = nullptr;
  const graph::Unflatten* unflatten_ = nullptr;
};

}  // namespace

Lowering lowering_of(const graph::ChannelMap& map) {
  return std::make_unique<ChannelMapLowering>(map);
}

Lowering lowering_of(const graph::Unflatten& unflatten) {
  return std::make_unique<ChannelMapLowering>(unflatten);
}

}  // namespace eftrain::compiler::layers
