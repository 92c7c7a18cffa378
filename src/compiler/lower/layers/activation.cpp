#include "compiler/lower/curve.h"
#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"
#include "graph/activations.h"

namespace eftrain::compiler::layers {
namespace {

/// FP takes the activation's bounded part from one curve, and BP its slope from another. Both read
/// the input.
class ActivationLowering final : public LayerLowering {
 public:
  explicit ActivationLowering(const graph::Activation& activation)
      : activation_(activation), form_(graph::form_of(activation)) {}

  void place(Layout& layout, const Node& node) const override {
    const int lanes = layout.lanes();
    FittedCurve bounded =
        fit_curve([&](double x) { return form_.bounded(activation_, x); }, form_.reach, lanes);
    FittedCurve slope = fit_curve([&](double x) { return graph::slope_at(activation_, x); },
                                  form_.slope_reach, lanes);
    // As per-channel factors, the gains also keep the unused lanes zero.
    Table gains = table_over({layout.network().layers[node.layer].output.channels}, lanes,
                             {{bounded.gain}, {slope.gain}, {activation_.gain}});
    for (Table* const table : {&bounded.table, &slope.table, &gains})
      layout.place_table(node.layer, std::move(*table));
  }

  [[nodiscard]] bool reads_feeds() const override { return true; }

  void forward(const LayerStep& step) override {
    using Use = graph::ActivationForm::Use;
    if (form_.use == Use::kGate)
      return multiply_by(step, kBounded, std::nullopt, step.output_sink());
    const MapInputs inputs{.first = step.input_feed(),
                           .coefficients = {step.tables()[kGains].tensor},
                           .passes = form_.use == Use::kRampPlus ? 1 : 0,
                           .curve = step.tables()[kBounded].tensor};
    lower_map(
        step.builder(), inputs, step.output_sink(), [&](Emitter& emitter, const MapOperands& tile) {
          Value ramp = 0.0F;
          if (form_.use == Use::kRampPlus) {
            emitter.compute(map_walk(tile.box), tile.work,
                            rectified({each(tile.first), tile.coefficient(kRampGain)}));
            ramp = each(tile.work);
          }
          return through_curve(tile.coefficient(kBounded), each(tile.first), ramp, form_.reach);
        });
  }

  void backward(const LayerStep& step) override {
    multiply_by(step, kWholeSlope, step.output_gradient(), step.gradient_sink());
  }

 private:
  /// The tables, and the images of the last, which has each curve's gain and then the ramp's.
  enum Place { kBounded, kWholeSlope, kGains, kRampGain = kGains };

  /// The curve at the input, times `factor` or else the input.
  void multiply_by(const LayerStep& step, Place curve, const std::optional<Tensor>& factor,
                   const Sink& sink) const {
    const Table& gains = step.tables()[kGains];
    const float gain = gains.values[curve * gains.tensor.image_stride * step.layout().lanes()];
    const MapInputs inputs{.first = step.input_feed(),
                           .second = factor,
                           .passes = gain == 1 ? 0 : 1,
                           .curve = step.tables()[curve].tensor};
    lower_map(step.builder(), inputs, sink, [&](Emitter& emitter, const MapOperands& tile) {
      const Formula product =
          through_curve(each(factor ? tile.second : tile.first), each(tile.first), 0.0F,
                        curve == kBounded ? form_.reach : form_.slope_reach);
      if (gain == 1) return product;
      emitter.compute(map_walk(tile.box), tile.work, product);
      return Formula{each(tile.work), gain};
    });
  }

  const graph::Activation& activation_;
  const graph::ActivationForm& form_;
};

}  // namespace

Lowering lowering_of(const graph::Activation& activation) {
  return std::make_unique<ActivationLowering>(activation);
}

}  // namespace eftrain::compiler::layers
