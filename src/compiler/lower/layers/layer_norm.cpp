#include "compiler/lower/array/channel_map.h"
#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"

namespace eftrain::compiler::layers {
namespace {

/// The array averages each pixel's channels into one block, which has the mean in every lane. Over
/// a whole map, all tensors are seen flattened, so that a sample is one pixel.
class LayerNormLowering final : public LayerLowering {
 public:
  explicit LayerNormLowering(const graph::LayerNorm& norm) : norm_(norm) {}

  void place(Layout& layout, const Node& node) const override {
    const int lanes = layout.lanes();
    Shape map = layout.network().layers[node.layer].output;
    if (!norm_.whole_map) map = {map.channels};
    for (const graph::ParameterId id : graph::parameters_of(norm_)) layout.place_map(id, map);
    layout.place_table(node.layer, table_over(map, lanes, {{1}, {0}}));
    std::vector<graph::Tie> ties;
    for (int index = 0; index < map.elements(); ++index) {
      const auto from = static_cast<int>(device_index(map, lanes, index));
      for (int lane = 0; lane < lanes; ++lane)
        ties.push_back({lane, from, 1 / static_cast<float>(map.elements())});
    }
    layout.place_table(node.layer, ties_table(ties, 1, lanes));
  }

  void forward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    const Tensor input = seen(step.input());
    const Tensor mean = mean_of(step, input).repeated_over(input.extent);
    const Tensor squares = like_input(step, "squares");
    const auto centre = [](Emitter& emitter, const MapOperands& tile) {
      emitter.compute(map_walk(tile.box), tile.first,
                      subtract(each(tile.first), each(tile.second)));
      return each(tile.first);
    };
    lower_map(builder, {.first = input, .second = mean, .passes = 1}, {squares},
              [&](Emitter& emitter, const MapOperands& tile) {
                const Value centred = centre(emitter, tile);
                return Formula{centred, centred};
              });

    const Tensor inverse = statistic(step, "inverse deviation");
    lower_map(builder,
              {.first = mean_of(step, squares),
               .passes = 13,
               .spare_tiles = RowArithmetic::kDeviationValues},
              {inverse}, [&](Emitter& emitter, const MapOperands& tile) {
                return Formula{each(
                    tile.arithmetic(emitter).inverse_deviation({each(tile.first)}, norm_.epsilon))};
              });
    inverse_deviation_ = inverse.repeated_over(input.extent);

    normalised_ = like_input(step, "normalised");
    const bool keeps =
        step.training() && step.layout().graph().tensors[step.node().output].needs_gradient;
    const MapInputs inputs{input,
                           mean,
                           {scale(step), step.values_or(norm_.shift, constants(step).image(1))},
                           2,
                           {inverse_deviation_}};
    lower_map(builder, inputs, seen(step.output_sink()),
              [&](Emitter& emitter, const MapOperands& tile) {
                emitter.compute(map_walk(tile.box), tile.first,
                                {centre(emitter, tile), each(tile.others[0])});
                if (keeps) emitter.store(normalised_, tile.box, tile.first);
                return Formula{each(tile.first), tile.coefficient(0), tile.coefficient(1)};
              });
  }

  void backward(const LayerStep& step) override {
    const Tensor gradient = seen(step.output_gradient());
    if (step.input_role().needs_gradient) send_gradient(step, gradient);
    step.begin(isa::Pass::kUpdate);
    learn_channels(step.builder(), norm_.scale, gradient, normalised_);
    learn_channels(step.builder(), norm_.shift, gradient);
  }

 private:
  template <typename TensorOrSink>
  [[nodiscard]] TensorOrSink seen(const TensorOrSink& whole) const {
    return norm_.whole_map ? whole.flattened() : whole;
  }
  [[nodiscard]] Tensor like_input(const LayerStep& step, std::string_view role) const {
    return seen(step.builder().features(role, step.layer().output));
  }
  /// One block a pixel.
  [[nodiscard]] Tensor statistic(const LayerStep& step, std::string_view role) const {
    Shape shape = norm_.whole_map ? Shape{} : step.layer().output;
    shape.channels = step.layout().lanes();
    return step.builder().features(role, shape);
  }
  /// Ones, and zeros.
  static const Tensor& constants(const LayerStep& step) { return step.tables().front().tensor; }
  [[nodiscard]] Tensor scale(const LayerStep& step) const {
    return step.values_or(norm_.scale, constants(step).image(0));
  }

  [[nodiscard]] Tensor mean_of(const LayerStep& step, const Tensor& values) const {
    const Tensor mean = statistic(step, "mean");
    lower_channel_map(step.builder(), step.tables().back(), values, {mean});
    return mean;
  }

  /// With g = scale * gradient, and n the normalised input, it is
  /// (g - mean(g) - n * mean(g * n)) * inverse deviation.
  void send_gradient(const LayerStep& step, const Tensor& gradient) const {
    const Tensor scaled = like_input(step, "scaled gradient");
    const Tensor products = like_input(step, "products");
    lower_map(
        step.builder(), {gradient, normalised_, {scale(step)}, 1}, {products},
        [&](Emitter& emitter, const MapOperands& tile) {
          emitter.compute(map_walk(tile.box), tile.first, {each(tile.first), tile.coefficient(0)});
          emitter.store(scaled, tile.box, tile.first);
          return Formula{each(tile.first), each(tile.second)};
        });
    const MapInputs inputs{
        scaled,
        normalised_,
        {constants(step).image(0)},
        3,
        {mean_of(step, scaled).repeated_over(gradient.extent),
         mean_of(step, products).repeated_over(gradient.extent), inverse_deviation_}};
    lower_map(step.builder(), inputs, seen(step.gradient_sink()),
              [](Emitter& emitter, const MapOperands& tile) {
                RowArithmetic tiles = tile.arithmetic(emitter);
                tiles.set(tile.work, subtract(each(tile.first), each(tile.others[0])));
                tiles.set(tile.work,
                          subtract(each(tile.work), each(tile.second), each(tile.others[1])));
                tiles.multiply(tile.work, each(tile.others[2]));
                // The means have filled the unused lanes.
                return Formula{each(tile.work), tile.coefficient(0)};
              });
  }

  const graph::LayerNorm& norm_;
  Tensor inverse_deviation_;
  Tensor normalised_;
};

}  // namespace

Lowering lowering_of(const graph::LayerNorm& norm) {
  return std::make_unique<LayerNormLowering>(norm);
}

}  // namespace eftrain::compiler::layers
