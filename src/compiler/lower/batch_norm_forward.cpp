#include "compiler/lower/batch_norm.h"
#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {
namespace {

/// The mean of `count` values, and the sum of their squared distances from it.
struct Moments {
  isa::Location mean;
  isa::Location squares;
  double count = 0;
};

/// Chan's merge, which has none of the cancellation of E[x^2] - E[x]^2. It spoils `part`.
void merge(ChannelRows& rows, Moments& total, const Moments& part, isa::Location spare) {
  const double count = total.count + part.count;
  rows.set(spare, subtract(each(part.mean), each(total.mean)));
  rows.add(total.mean, spare, static_cast<float>(part.count / count));
  rows.set(part.mean, {each(spare), static_cast<float>(total.count * part.count / count)});
  rows.add(part.squares, part.mean, each(spare));
  rows.add(total.squares, part.squares);
  total.count = count;
}

/// Reads each tile once, and makes two passes over it on chip.
Moments measure(Emitter& emitter, ChannelRows& rows, const Tensor& input,
                const std::vector<Box>& tiles) {
  Moments total{rows.take(), rows.take()};
  Moments later{rows.take(), rows.take()};
  const isa::Location spare = rows.take();
  for (const Box& tile : tiles) {
    const bool first = &tile == &tiles.front();
    Moments& moments = first ? total : later;
    moments.count = static_cast<double>(tile.pixels());
    const isa::Location values = emitter.load_next(isa::Buffer::kInput, input, tile);
    emitter.compute(reduce_walk(tile), moments.mean,
                    {window(values), static_cast<float>(1 / moments.count)});
    emitter.compute(map_walk(tile), values, subtract(each(values), per_channel(moments.mean)));
    emitter.compute(reduce_walk(tile), moments.squares, {window(values), window(values)});
    if (!first) merge(rows, total, later, spare);
  }
  return total;
}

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

void use_batch_statistics(ProgramBuilder& builder, const Normalisation& norm, const Tensor& input) {
  const std::vector<Box> shares = share_pixels(input.extent, builder.cores());
  const int parts = static_cast<int>(shares.size());
  const Tensor partials = builder.temporary("moments", 2 * parts, input.extent.blocks.count);
  builder.stage([&](Emitter& emitter) {
    if (emitter.core() >= parts) return;
    for (const auto& tiles : elementwise_tiles(builder, emitter, shares[emitter.core()], 0, 5)) {
      ChannelRows rows(emitter, tiles.front().blocks, emitter.next_channel_slot());
      const Moments moments = measure(emitter, rows, input, tiles);
      rows.store(moments.mean, partials, 2 * emitter.core());
      rows.store(moments.squares, partials, 2 * emitter.core() + 1);
    }
  });
  channel_stage(builder, input.extent.blocks, [&](Emitter&, ChannelRows& rows) {
    Moments total{rows.load(partials, 0), rows.load(partials, 1),
                  static_cast<double>(shares[0].pixels())};
    Moments later{rows.take(), rows.take()};
    const isa::Location spare = rows.take();
    for (int part = 1; part < parts; ++part) {
      rows.reload(later.mean, partials, 2 * part);
      rows.reload(later.squares, partials, 2 * part + 1);
      later.count = static_cast<double>(shares[part].pixels());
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

}  // namespace

void lower_batch_norm_forward(ProgramBuilder& builder, const Normalisation& norm,
                              const Tensor& input, const Sink& sink) {
  if (norm.trained) {
    use_batch_statistics(builder, norm, input);
  } else {
    use_running_statistics(builder, norm);
  }
  lower_map(builder, {input, std::nullopt, norm.coefficients}, sink,
            [](Emitter&, const MapOperands& tile) {
              return Formula{each(tile.first), tile.coefficient(kGain), tile.coefficient(kOffset)};
            });
}

}  // namespace eftrain::compiler
