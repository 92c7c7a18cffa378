#include "compiler/lower/array/channel_map.h"
#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// One slope for all channels is kept as a copy for each. Every copy then gets the sum of all the
/// channels' gradients, so they stay equal.
class PReluLowering final : public LayerLowering {
 public:
  explicit PReluLowering(const graph::PRelu& relu) : relu_(relu) {}

  void place(Layout& layout, const Node& node) const override {
    const int channels = layout.network().layers[node.layer].output.channels;
    layout.place_map(relu_.slopes, {channels});
    if (layout.network().parameters[relu_.slopes].size() < channels)
      layout.place_table(node.layer, group_sums_table(channels, 1, 1, layout.lanes()));
  }

  void forward(const LayerStep& step) override { leak(step, std::nullopt, step.output_sink()); }

  void backward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    if (step.input_role().needs_gradient) leak(step, step.output_gradient(), step.gradient_sink());
    if (!step.node().trained) return;
    step.begin(isa::Pass::kUpdate);
    ChannelSums sums = sum_over_pixels(
        builder, {.first = step.input(), .second = step.output_gradient(), .passes = 1}, 1,
        [](Emitter& emitter, const MapOperands& tile) {
          emitter.compute(map_walk(tile.box), tile.first,
                          rectified(subtract(0.0F, each(tile.first))));
          return std::vector{subtract(0.0F, window(tile.first), window(tile.second))};
        });
    if (!step.tables().empty()) {
      const Tensor own = builder.temporary("channels' gradients", 1, sums.blocks().count);
      store_total(builder, sums, own);
      sums.parts = builder.temporary("shared gradient", 1, sums.blocks().count);
      lower_channel_map(builder, step.tables().front(), own, {sums.parts});
    }
    descend_by_sum(builder, relu_.slopes, sums);
  }

 private:
  /// Passes `values`, or else the input, where the input is above zero, and its product with the
  /// slope elsewhere.
  void leak(const LayerStep& step, const std::optional<Tensor>& values, const Sink& sink) const {
    const MapInputs inputs{step.input(), values, {step.layout().parameter(relu_.slopes).values}, 2};
    lower_map(step.builder(), inputs, sink, [&](Emitter& emitter, const MapOperands& tile) {
      const isa::Location rest = values ? tile.second : tile.first;
      emitter.compute(map_walk(tile.box), tile.work, Gate{}.apply(each(rest), tile.first));
      emitter.compute(map_walk(tile.box), rest, subtract(each(rest), each(tile.work)));
      return Formula{each(rest), tile.coefficient(0), each(tile.work)};
    });
  }

  const graph::PRelu& relu_;
};

}  // namespace

Lowering lowering_of(const graph::PRelu& relu) { return std::make_unique<PReluLowering>(relu); }

}  // namespace eftrain::compiler::layers
