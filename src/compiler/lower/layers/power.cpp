#include <cmath>

#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// x ^ e is a product of x ^ (1/2), x ^ (1/4) and so on, or of their reciprocals, by the binary
/// digits of e. Each is the square root of the one before.
class PowerLowering final : public LayerLowering {
 public:
  explicit PowerLowering(const graph::Power& power) : exponent_(power.exponent) {}

  void place(Layout& layout, const Node& node) const override {
    const int channels = layout.network().layers[node.layer].output.channels;
    layout.place_table(node.layer, table_over({channels}, layout.lanes(), {{1}}));
  }

  void forward(const LayerStep& step) override {
    lower_power(step, exponent_, std::nullopt, step.output_sink());
  }

  void backward(const LayerStep& step) override {
    lower_power(step, exponent_ - 1.0, step.output_gradient(), step.gradient_sink());
  }

 private:
  /// Digits beyond these change no FP32 result.
  static constexpr int kMostRoots = 28;
  static constexpr int kPassesARoot = 13;

  /// input ^ exponent, and with a gradient, times that and the layer's own exponent.
  void lower_power(const LayerStep& step, double exponent, const std::optional<Tensor>& gradient,
                   const Sink& sink) const {
    const double halves = std::abs(2 * exponent);
    int roots = 1;
    while (roots < kMostRoots && std::fmod(std::ldexp(halves, roots - 1), 1) != 0) ++roots;
    const MapInputs inputs{.first = step.input(),
                           .second = gradient,
                           .coefficients = {step.tables().front().tensor},
                           .passes = roots * kPassesARoot,
                           .spare_tiles = RowArithmetic::kRootValues};
    lower_map(step.builder(), inputs, sink, [&](Emitter& emitter, const MapOperands& tile) {
      const isa::Location factor = tile.first;
      // In unused lanes the base becomes 1, and the product starts from 0.
      emitter.compute(map_walk(tile.box), tile.work, subtract(1.0F, tile.coefficient(0)));
      emitter.compute(map_walk(tile.box), factor, {each(factor), 1.0F, each(tile.work)});
      emitter.compute(
          map_walk(tile.box), tile.work,
          gradient ? Formula{each(tile.second), exponent_} : Formula{tile.coefficient(0)});
      double digits = halves;
      for (int root = 0; root < roots; ++root) {
        RowArithmetic tiles = tile.arithmetic(emitter);
        const isa::Location inverse = tiles.reciprocal_square_root(factor);
        tiles.set(factor, {each(inverse), root == 0 && exponent < 0 ? Value(1.0F) : each(factor)});
        for (; digits >= 1; --digits) tiles.multiply(tile.work, each(factor));
        digits *= 2;
      }
      return Formula{each(tile.work)};
    });
  }

  float exponent_;
};

}  // namespace

Lowering lowering_of(const graph::Power& power) { return std::make_unique<PowerLowering>(power); }

}  // namespace eftrain::compiler::layers
