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
    const int blocks = ceil_div(channels, layout.lanes());
    const std::size_t padded = std::size_t{1} * blocks * layout.lanes();
    Table table{Tensor::dense({}, 2, blocks, 1, 1), std::vector<float>(2 * padded)};
    for (int channel = 0; channel < channels; ++channel) {
      table.values[channel] = scale_.factors[channel % scale_.factors.size()];
      table.values[padded + channel] = scale_.offsets[channel % scale_.offsets.size()];
    }
    layout.place_table(node.layer, std::move(table));
  }

  void forward(const LayerStep& step) override {
    lower_map(step.builder(), with_table(step, step.input()), step.output_sink(),
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), tile.coefficient(0), tile.coefficient(1)};
              });
  }

  void backward(const LayerStep& step) override {
    lower_map(step.builder(), with_table(step, step.output_gradient()), step.gradient_sink(),
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), tile.coefficient(0)};
              });
  }

 private:
  static MapInputs with_table(const LayerStep& step, const Tensor& source) {
    return {.first = source, .coefficients = step.tables().front().tensor};
  }

  const graph::Scale& scale_;
};

}  // namespace

Lowering lowering_of(const graph::Scale& scale) { return std::make_unique<ScaleLowering>(scale); }

}  // namespace eftrain::compiler::layers
