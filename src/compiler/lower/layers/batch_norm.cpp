#include "compiler/lower/elementwise.h"
#include "compiler/lower/layers/layers.h"
#include "compiler/lower/moments.h"
#include "compiler/lower/optimiser.h"
#include "graph/operations.h"
#include "support/error.h"

namespace eftrain::compiler::layers {
namespace {

struct Normalisation {
  const Layout& layout;
  graph::BatchNorm layer;
  /// What FP works out for each channel and BP reads again: one image for each Coefficient.
  Tensor coefficients;
};

/// output = gain * input + offset, where gain = scale * inverse deviation.
enum Coefficient { kGain, kOffset, kMean, kInverseDeviation, kCoefficientCount };

void store_coefficients(ChannelRows& rows, const Normalisation& norm, isa::Location mean,
                        Formula variance) {
  // Unused lanes have no variance, and must stay finite even if epsilon is zero.
  const float epsilon = std::max(norm.layer.epsilon, 1e-30F);
  const isa::Location padded = rows.make(variance);
  rows.set(padded, {each(padded), 1.0F, epsilon});
  const isa::Location inverse_deviation = rows.reciprocal_square_root(padded);
  const isa::Location gain = rows.load(norm.layout.parameter(norm.layer.scale).values);
  const isa::Location offset = rows.load(norm.layout.parameter(norm.layer.shift).values);
  rows.set(gain, {each(gain), each(inverse_deviation)});
  rows.set(offset, subtract(each(offset), each(mean), each(gain)));
  rows.store(gain, norm.coefficients, kGain);
  rows.store(offset, norm.coefficients, kOffset);
  rows.store(mean, norm.coefficients, kMean);
  rows.store(inverse_deviation, norm.coefficients, kInverseDeviation);
}

/// running = momentum * running + (1 - momentum) * scale * value
void track(ChannelRows& rows, const Normalisation& norm, graph::ParameterId statistic,
           isa::Location value, double scale) {
  const Tensor& stored = norm.layout.parameter(statistic).values;
  const isa::Location running = rows.load(stored);
  rows.set(running, {each(running), norm.layer.momentum});
  rows.add(running, value, static_cast<float>((1.0 - norm.layer.momentum) * scale));
  rows.store(running, stored);
}

PartialMoments measure(ProgramBuilder& builder, const Tensor& input) {
  const std::vector<Box> pieces = builder.split_pixels(input.extent);
  PartialMoments partials = room_for_moments(builder, input.extent, pieces);
  builder.stage(pieces, [&](Emitter& of_piece, const Box& piece, int number) {
    lower_elementwise(builder, of_piece, piece,
                      {.first = input, .channel_rows = MomentGatherer::kChannelRows, .passes = 3},
                      [&](Emitter& emitter, const std::vector<Box>& tiles) {
                        Arena slot = emitter.next_channel_slot();
                        MomentGatherer gatherer(emitter, tiles.front().blocks, slot);
                        for (const Box& tile : tiles) {
                          const isa::Location values =
                              emitter.load_next(isa::Buffer::kInput, input, tile);
                          gatherer.add(tile, values, values);
                        }
                        gatherer.store(partials, number);
                      });
  });
  return partials;
}

void use_batch_statistics(ProgramBuilder& builder, const Normalisation& norm,
                          const PartialMoments& partials) {
  channel_stage(builder, partials.values.extent.blocks, [&](Emitter&, ChannelRows& rows) {
    Moments total{rows.load(partials.values, 0), rows.load(partials.values, 1),
                  static_cast<double>(partials.counts.front())};
    Moments later{rows.take(), rows.take()};
    const isa::Location spare = rows.take();
    for (int part = 1; part < std::ssize(partials.counts); ++part) {
      rows.reload(later.mean, partials.values, 2 * part);
      rows.reload(later.squares, partials.values, 2 * part + 1);
      later.count = static_cast<double>(partials.counts[part]);
      merge(rows, total, later, spare);
    }
    store_coefficients(rows, norm, total.mean,
                       {each(total.squares), static_cast<float>(1 / total.count)});
    track(rows, norm, norm.layer.running_mean, total.mean, 1);
    track(rows, norm, norm.layer.running_variance, total.squares, 1 / (total.count - 1));
  });
}

void use_running_statistics(ProgramBuilder& builder, const Normalisation& norm) {
  channel_stage(builder, norm.coefficients.extent.blocks, [&](Emitter&, ChannelRows& rows) {
    const isa::Location mean = rows.load(norm.layout.parameter(norm.layer.running_mean).values);
    const isa::Location variance =
        rows.load(norm.layout.parameter(norm.layer.running_variance).values);
    store_coefficients(rows, norm, mean, {each(variance)});
  });
}

/// input gradient = gain * output gradient + slope * input + intercept
enum GradientCoefficient { kGradientGain, kSlope, kIntercept, kGradientCoefficientCount };

/// Stores, as two images of `partials`, the sums of the output's gradient and of its product with
/// input - mean.
void sum_gradients(Emitter& emitter, const Normalisation& norm, const Tensor& input,
                   const Tensor& output_gradient, const std::vector<Box>& tiles,
                   const Tensor& partials, int part_number) {
  ChannelRows rows(emitter, tiles.front().blocks, emitter.next_channel_slot());
  const isa::Location mean = rows.load(norm.coefficients, kMean);
  const isa::Location plain = rows.take();
  const isa::Location centred = rows.take();
  const isa::Location part = rows.take();
  for (const Box& tile : tiles) {
    const auto add_up = [&](isa::Location total, const Formula& terms) {
      const bool first = &tile == &tiles.front();
      emitter.compute(reduce_walk(tile), first ? total : part, terms);
      if (!first) rows.add(total, part);
    };
    const isa::Location values = emitter.load_next(isa::Buffer::kInput, input, tile);
    const isa::Location gradients = emitter.load_next(isa::Buffer::kWeight, output_gradient, tile);
    emitter.compute(map_walk(tile), values, subtract(each(values), per_channel(mean)));
    add_up(plain, {window(gradients)});
    add_up(centred, {window(gradients), window(values)});
  }
  rows.store(plain, partials, 2 * part_number);
  rows.store(centred, partials, 2 * part_number + 1);
}

void store_gradient_coefficients(ChannelRows& rows, const Normalisation& norm,
                                 isa::Location shift_gradient, isa::Location scale_gradient,
                                 isa::Location inverse_deviation, std::int64_t count,
                                 const Tensor& coefficients) {
  const isa::Location gain = rows.load(norm.coefficients, kGain);
  const isa::Location mean = rows.load(norm.coefficients, kMean);
  const isa::Location share = rows.make({each(gain), -1.0F / static_cast<float>(count)});
  const isa::Location slope = rows.make({each(scale_gradient), each(inverse_deviation)});
  rows.set(slope, {each(slope), each(share)});
  const isa::Location intercept = rows.make({each(shift_gradient), each(share)});
  rows.set(intercept, subtract(each(intercept), each(slope), each(mean)));
  rows.store(gain, coefficients, kGradientGain);
  rows.store(slope, coefficients, kSlope);
  rows.store(intercept, coefficients, kIntercept);
}

/// Updates the scale and the shift. Sends the input's gradient to `sink`, if given.
void lower_trained_backward(ProgramBuilder& builder, const Normalisation& norm, const Tensor& input,
                            const Tensor& output_gradient, const Sink* sink) {
  if (sink == nullptr && !norm.layer.affine) return;
  const Range blocks = input.extent.blocks;
  const std::vector<Box> pieces = builder.split_pixels(input.extent);
  const int parts = static_cast<int>(pieces.size());
  const Tensor partials = builder.temporary("gradient sums", 2 * parts, blocks.count);
  builder.stage(pieces, [&](Emitter& of_piece, const Box& piece, int number) {
    lower_elementwise(builder, of_piece, piece,
                      {.first = input, .second = &output_gradient, .channel_rows = 4, .passes = 3},
                      [&](Emitter& emitter, const std::vector<Box>& tiles) {
                        sum_gradients(emitter, norm, input, output_gradient, tiles, partials,
                                      number);
                      });
  });

  const Tensor coefficients =
      builder.temporary("gradient coefficients", kGradientCoefficientCount, blocks.count);
  channel_stage(builder, blocks, [&](Emitter& emitter, ChannelRows& rows) {
    const isa::Location shift_gradient = rows.load(partials, 0);
    const isa::Location scale_gradient = rows.load(partials, 1);
    const isa::Location more = rows.take();
    for (int image = 2; image < 2 * parts; ++image) {
      rows.reload(more, partials, image);
      rows.add(image % 2 == 0 ? shift_gradient : scale_gradient, more);
    }
    const isa::Location inverse_deviation = rows.load(norm.coefficients, kInverseDeviation);
    rows.set(scale_gradient, {each(scale_gradient), each(inverse_deviation)});
    if (sink != nullptr) {
      store_gradient_coefficients(rows, norm, shift_gradient, scale_gradient, inverse_deviation,
                                  input.extent.pixels(), coefficients);
    }
    if (!norm.layer.affine) return;
    const Box box = Box{}.with_blocks(rows.blocks());
    descend(emitter, builder.options(), norm.layout.parameter(norm.layer.scale), box,
            scale_gradient);
    descend(emitter, builder.options(), norm.layout.parameter(norm.layer.shift), box,
            shift_gradient);
  });

  if (sink == nullptr) return;
  lower_map(builder, {input, output_gradient, coefficients, 1}, *sink,
            [](Emitter& emitter, const MapOperands& tile) {
              emitter.compute(
                  map_walk(tile.box), tile.work,
                  {each(tile.first), tile.coefficient(kSlope), tile.coefficient(kIntercept)});
              return Formula{each(tile.second), tile.coefficient(kGradientGain), each(tile.work)};
            });
}

/// A trained layer uses the batch's statistics. Otherwise it uses the running ones, and is no more
/// than a gain and an offset.
class BatchNormLowering final : public LayerLowering {
 public:
  explicit BatchNormLowering(const graph::BatchNorm& norm) : norm_(norm) {}

  void place(Layout& layout, const Node& /*node*/) const override {
    for (const graph::ParameterId id : graph::parameters_of(norm_)) layout.place_channels(id);
  }

  void join_writer(const LayerStep& step, Sink& writers_sink) override {
    if (is_trained(step)) writers_sink.moments = &moments_;
  }

  void forward(const LayerStep& step) override {
    ProgramBuilder& builder = step.builder();
    const Tensor& input = step.input();
    coefficients_ = builder.temporary("coefficients", kCoefficientCount, input.extent.blocks.count);
    const Normalisation norm{step.layout(), norm_, coefficients_};
    const Sink sink = step.output_sink();
    if (is_trained(step)) {
      check_has_variance(step);
      use_batch_statistics(builder, norm, moments_ ? *moments_ : measure(builder, input));
    } else {
      use_running_statistics(builder, norm);
    }
    lower_map(
        builder, {input, std::nullopt, coefficients_}, sink, [](Emitter&, const MapOperands& tile) {
          return Formula{each(tile.first), tile.coefficient(kGain), tile.coefficient(kOffset)};
        });
  }

  void backward(const LayerStep& step) override {
    std::optional<Sink> sink;
    if (step.input_role().needs_gradient) sink = step.gradient_sink();
    if (is_trained(step)) {
      lower_trained_backward(step.builder(), {step.layout(), norm_, coefficients_}, step.input(),
                             step.output_gradient(), sink ? &*sink : nullptr);
    } else if (sink) {
      lower_map(step.builder(), {step.output_gradient(), std::nullopt, coefficients_}, *sink,
                [](Emitter&, const MapOperands& tile) {
                  return Formula{each(tile.first), tile.coefficient(kGain)};
                });
    }
  }

 private:
  static bool is_trained(const LayerStep& step) { return step.training() && step.node().trained; }

  static void check_has_variance(const LayerStep& step) {
    if (step.input().extent.pixels() > 1) return;
    reject(
        "layer '{}' is a batch normalisation over one value a channel when a batch has one sample, "
        "and one value has no variance.\n"
        "       Choose a batch size that leaves no batch of one, an epoch's last included, or "
        "freeze the layer.",
        step.layer().name);
  }

  const graph::BatchNorm& norm_;
  /// The input's, if the layer that wrote it has gathered them.
  std::optional<PartialMoments> moments_;
  Tensor coefficients_;
};

}  // namespace

Lowering lowering_of(const graph::BatchNorm& norm) {
  return std::make_unique<BatchNormLowering>(norm);
}

}  // namespace eftrain::compiler::layers
