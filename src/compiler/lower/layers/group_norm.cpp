#include "compiler/lower/array/channel_map.h"
#include "compiler/lower/channel_sums.h"
#include "compiler/lower/layers/layers.h"
#include "compiler/lower/moments.h"

namespace eftrain::compiler::layers {
namespace {

/// As batch normalisation, but with statistics for each channel of each image, which the array then
/// averages over each group. These are tensors of one pixel an image.
class GroupNormLowering final : public LayerLowering {
 public:
  explicit GroupNormLowering(const graph::GroupNorm& norm) : norm_(norm) {}

  void place(Layout& layout, const Node& node) const override {
    for (const graph::ParameterId id : graph::parameters_of(norm_)) layout.place_channels(id);
    const int channels = layout.network().layers[node.layer].output.channels;
    layout.place_table(node.layer, table_over({channels}, layout.lanes(), {{1}, {0}}));
    if (norm_.groups == channels) return;
    const float share = static_cast<float>(norm_.groups) / static_cast<float>(channels);
    layout.place_table(node.layer, group_sums_table(channels, norm_.groups, share, layout.lanes()));
  }

  void forward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    const auto by_image = std::bind_front(&ProgramBuilder::images_as_blocks, &builder);
    const Tensor variance = find_moments(step);
    const Tensor offset = statistic(step, "offset");
    gain_ = statistic(step, "gain");
    inverse_deviation_ = statistic(step, "inverse deviation");
    const MapInputs inputs{
        .first = variance,
        .second = mean_,
        .coefficients = {scale(step), step.values_or(norm_.shift, constants(step).image(1))},
        .passes = 14,
        .spare_tiles = RowArithmetic::kDeviationValues};
    lower_map(builder, inputs, {offset}, [&](Emitter& emitter, const MapOperands& tile) {
      const isa::Location inverse =
          tile.arithmetic(emitter).inverse_deviation({each(tile.first)}, norm_.epsilon);
      emitter.store(inverse_deviation_, tile.box, inverse);
      emitter.compute(map_walk(tile.box), tile.first, {each(inverse), tile.coefficient(0)});
      emitter.store(gain_, tile.box, tile.first);
      return subtract(tile.coefficient(1), each(tile.second), each(tile.first));
    });
    lower_affine(builder, by_image(step.input()), {by_image(gain_), by_image(offset)},
                 step.output_sink().viewed(by_image));
  }

  void backward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    const auto by_image = std::bind_front(&ProgramBuilder::images_as_blocks, &builder);
    const ChannelSums sums = sum_centred_gradient(
        builder, by_image(step.input()), by_image(step.output_gradient()), by_image(mean_));
    // Each image's part of the parameters' gradients.
    const Tensor of_shift = statistic(step, "shift's gradient");
    const Tensor of_scale = statistic(step, "scale's gradient");
    channel_stage(builder, sums.blocks(), [&](Emitter&, ChannelRows& rows) {
      const std::vector<isa::Location> totals = sums.load(rows);
      rows.multiply(totals[1], each(rows.load(by_image(inverse_deviation_))));
      rows.store(totals[0], by_image(of_shift));
      rows.store(totals[1], by_image(of_scale));
    });
    if (step.input_role().needs_gradient) send_gradient(step, of_shift, of_scale);
    step.begin(isa::Pass::kUpdate);
    learn_channels(builder, norm_.scale, of_scale);
    learn_channels(builder, norm_.shift, of_shift);
  }

 private:
  static Tensor statistic(const LayerStep& step, std::string_view role) {
    return step.builder().features(role, {step.layer().output.channels});
  }
  /// Ones, and zeros.
  static const Tensor& constants(const LayerStep& step) { return step.tables().front().tensor; }
  static bool has_groups(const LayerStep& step) { return step.tables().size() > 1; }

  [[nodiscard]] Tensor scale(const LayerStep& step) const {
    return step.values_or(norm_.scale, constants(step).image(0));
  }

  static Tensor group_means(const LayerStep& step, const Tensor& of_channels) {
    if (!has_groups(step)) return of_channels;
    const Tensor means = statistic(step, "group means");
    lower_channel_map(step.builder(), step.tables().back(), of_channels, {means});
    return means;
  }

  /// Finds each group's mean, and returns its variance.
  Tensor find_moments(const LayerStep& step) {
    ProgramBuilder& builder = step.builder();
    const Gathering partials = measure_moments(builder, builder.images_as_blocks(step.input()));
    const Tensor own_mean = statistic(step, "mean");
    const Tensor own_variance = statistic(step, "variance");
    channel_stage(builder, partials.parts.value().extent.blocks, [&](Emitter&, ChannelRows& rows) {
      const Moments total = load_moments(rows, partials);
      rows.multiply(total.squares, static_cast<float>(1 / total.count));
      rows.store(total.mean, builder.images_as_blocks(own_mean));
      rows.store(total.squares, builder.images_as_blocks(own_variance));
    });
    mean_ = group_means(step, own_mean);
    if (!has_groups(step)) return own_variance;

    const Tensor spread = statistic(step, "variance about the group's mean");
    lower_map(builder, {.first = own_mean, .second = mean_, .passes = 1, .others = {own_variance}},
              {spread}, [](Emitter& emitter, const MapOperands& tile) {
                emitter.compute(map_walk(tile.box), tile.work,
                                subtract(each(tile.first), each(tile.second)));
                return Formula{each(tile.work), each(tile.work), each(tile.others[0])};
              });
    return group_means(step, spread);
  }

  void send_gradient(const LayerStep& step, const Tensor& of_shift, const Tensor& of_scale) const {
    ProgramBuilder& builder = step.builder();
    const auto by_image = std::bind_front(&ProgramBuilder::images_as_blocks, &builder);
    const auto over_group = [&](const Tensor& sum) {
      const Tensor scaled = statistic(step, "scaled sum");
      lower_scaling(builder, sum, scale(step), {scaled});
      return group_means(step, scaled);
    };
    const Tensor slope = statistic(step, "slope");
    const Tensor intercept = statistic(step, "intercept");
    const MapInputs inputs{.first = over_group(of_shift),
                           .second = over_group(of_scale),
                           .passes = 4,
                           .others = {inverse_deviation_, mean_},
                           .spare_tiles = 2};
    const float per_pixel = -1 / static_cast<float>(step.layer().output.pixels());
    lower_map(builder, inputs, {intercept}, [&](Emitter& emitter, const MapOperands& tile) {
      RowArithmetic tiles = tile.arithmetic(emitter);
      const isa::Location share = tiles.make({each(tile.others[0]), per_pixel});
      const isa::Location steepness = tiles.make({each(tile.second), each(tile.others[0])});
      tiles.multiply(steepness, each(share));
      emitter.store(slope, tile.box, steepness);
      tiles.multiply(share, each(tile.first));
      return subtract(each(share), each(steepness), each(tile.others[1]));
    });
    lower_normalised_gradient(builder, by_image(step.input()), by_image(step.output_gradient()),
                              {by_image(gain_), by_image(slope), by_image(intercept)},
                              step.gradient_sink().viewed(by_image));
  }

  const graph::GroupNorm& norm_;
  Tensor mean_;
  Tensor inverse_deviation_;
  Tensor gain_;
};

}  // namespace

Lowering lowering_of(const graph::GroupNorm& norm) {
  return std::make_unique<GroupNormLowering>(norm);
}

}  // namespace eftrain::compiler::layers
