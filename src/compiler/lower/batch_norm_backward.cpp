#include "compiler/lower/batch_norm.h"
#include "compiler/lower/elementwise.h"
#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {
namespace {

/// input gradient = gain * loss + slope * input + intercept
enum GradientCoefficient { kLossGain, kSlope, kIntercept, kGradientCoefficientCount };

/// Stores, as two images of `partials`, the sums of the loss and of loss * (input - mean).
void sum_losses(Emitter& emitter, const Normalisation& norm, const Tensor& input,
                const Tensor& loss, const std::vector<Box>& tiles, const Tensor& partials) {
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
    const isa::Location losses = emitter.load_next(isa::Buffer::kWeight, loss, tile);
    emitter.compute(map_walk(tile), values, subtract(each(values), per_channel(mean)));
    add_up(plain, {window(losses)});
    add_up(centred, {window(losses), window(values)});
  }
  rows.store(plain, partials, 2 * emitter.core());
  rows.store(centred, partials, 2 * emitter.core() + 1);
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
  rows.store(gain, coefficients, kLossGain);
  rows.store(slope, coefficients, kSlope);
  rows.store(intercept, coefficients, kIntercept);
}

}  // namespace

void lower_batch_norm_backward(ProgramBuilder& builder, const Normalisation& norm,
                               const Tensor& input, const Tensor& loss, const Sink* sink) {
  if (!norm.trained) {
    if (sink == nullptr) return;
    lower_map(builder, {loss, std::nullopt, norm.coefficients}, *sink,
              [](Emitter&, const MapOperands& tile) {
                return Formula{each(tile.first), tile.coefficient(kGain)};
              });
    return;
  }

  if (sink == nullptr && !norm.layer.affine) return;
  const Range blocks = input.extent.blocks;
  const std::vector<Box> shares = share_pixels(input.extent, builder.cores());
  const int parts = static_cast<int>(shares.size());
  const Tensor partials = builder.temporary("gradient sums", 2 * parts, blocks.count);
  builder.stage([&](Emitter& core) {
    if (core.core() >= parts) return;
    lower_elementwise(builder, core, shares[core.core()],
                      {.first = input, .second = &loss, .channel_rows = 4, .passes = 3},
                      [&](Emitter& emitter, const std::vector<Box>& tiles) {
                        sum_losses(emitter, norm, input, loss, tiles, partials);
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
  lower_map(builder, {input, loss, coefficients, 1}, *sink,
            [](Emitter& emitter, const MapOperands& tile) {
              emitter.compute(
                  map_walk(tile.box), tile.work,
                  {each(tile.first), tile.coefficient(kSlope), tile.coefficient(kIntercept)});
              return Formula{each(tile.second), tile.coefficient(kLossGain), each(tile.work)};
            });
}

}  // namespace eftrain::compiler
