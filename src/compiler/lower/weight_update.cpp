#include <optional>
#include <utility>

#include "compiler/lower/convolution.h"
#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {
namespace {

/// Where cores that share the pixels leave their sums: one image of each tensor a core.
struct PartialSums {
  Tensor weights;
  Tensor bias;
};

/// WU of one core's part of one section. The loops, outermost first:
///
///   box of weight tiles   its gradient stays in the accumulator across the batch
///     tile of pixels      load the input and the loss, multiply
///     load the weights, descend, store them
class UpdatePass {
 public:
  UpdatePass(ProgramBuilder& builder, Emitter& emitter, const Convolution& convolution,
             const Tensor& input, const Tensor& loss, const Section& section,
             const std::optional<PartialSums>& partials)
      : builder_(builder),
        emitter_(emitter),
        convolution_(convolution),
        input_(input),
        loss_(loss),
        section_(section),
        partials_(partials),
        slide_{convolution.window, false, input.extent, loss.extent} {}

  void lower(const Box& share) {
    const Box box = share.with_blocks(intersect(share.blocks, section_.output_blocks));
    if (box.empty()) return;
    const Tiling tiling = choose_tiling(box);
    for (const Range blocks : split(box.blocks, tiling.blocks)) {
      const std::vector<Box> tiles = pixel_tiles(box.with_blocks(blocks), tiling);
      bool with_bias = convolution_.bias != nullptr;
      held_loss_.reset();
      for (const Range input_blocks : split(section_.input_blocks, tiling.source_blocks)) {
        for (const TapBox& taps : slide_.tap_boxes(tiling)) {
          lower_weight_box(tiles, input_blocks, taps, std::exchange(with_bias, false));
        }
      }
    }
  }

 private:
  [[nodiscard]] Tiling choose_tiling(const Box& box) const {
    const auto fits = [&](const Tiling& tiling) {
      return slide_.source_map_size(tiling) * tiling.images * tiling.source_blocks <=
                 emitter_.slot_rows(isa::Buffer::kInput) &&
             tiling.size() <= emitter_.slot_rows(isa::Buffer::kWeight) &&
             tiling.kernel_tiles() * emitter_.lanes() <=
                 emitter_.slot_rows(isa::Buffer::kAccumulator) &&
             2 * tiling.blocks <= emitter_.channel_slot_rows();
    };
    const Tiling whole = slide_.whole(box, section_.input_blocks.count);
    if (box.map_size() == 1) {
      return builder_.choose_tiling(whole,
                                    {{&Tiling::tap_columns},
                                     {&Tiling::tap_rows},
                                     {&Tiling::images, &Tiling::source_blocks, &Tiling::blocks}},
                                    fits);
    }
    return builder_.choose_tiling(whole,
                                  {{&Tiling::tap_columns},
                                   {&Tiling::columns},
                                   {&Tiling::tap_rows},
                                   {&Tiling::rows, &Tiling::blocks, &Tiling::source_blocks},
                                   {&Tiling::images}},
                                  fits);
  }

  void lower_weight_box(const std::vector<Box>& tiles, Range input_blocks, const TapBox& taps,
                        bool with_bias) {
    const Range blocks = tiles.front().blocks;
    const Box weights = weight_box(section_, blocks, input_blocks, taps, emitter_.lanes());
    const isa::Location gradient =
        emitter_.next_slot(isa::Buffer::kAccumulator).take(weights.size());
    isa::Location bias_gradient;
    if (with_bias) bias_gradient = emitter_.next_channel_slot().take(2 * blocks.count);

    for (const Box& tile : tiles) {
      const bool first = &tile == &tiles.front();
      const WindowTile cut = slide_.cut(tile, input_blocks, taps);
      const isa::Location input = emitter_.load_next(isa::Buffer::kInput, input_, cut.source);
      if (tiles.size() > 1 || !held_loss_) {
        held_loss_ = emitter_.load_next(isa::Buffer::kWeight, loss_, tile);
      }
      if (with_bias) add_to_bias_gradient(tile, bias_gradient, first);
      isa::Multiply multiply{.pass = isa::Pass::kUpdate,
                             .overwrite = first,
                             .walk = cut.phases.front().walk,
                             .source_blocks = input_blocks.count,
                             .source = input.row,
                             .pixel = held_loss_->row,
                             .kernel = {}};
      // A tile that meets only padding still has every tap's gradient to start from zero.
      multiply.walk.rows.taps = taps.rows.count;
      multiply.walk.columns.taps = taps.columns.count;
      set_kernel(multiply, Phase{multiply.walk}, weights, gradient.row, emitter_.lanes());
      emitter_.multiply(multiply);
    }

    if (partials_) {
      Tensor mine = convolution_.weights.values;
      mine.address = partials_->weights.image(emitter_.core()).address;
      emitter_.store(mine, weights, gradient);
    } else {
      descend(emitter_, builder_.options(), convolution_.weights, weights, gradient);
    }
    if (with_bias && partials_) {
      emitter_.store(partials_->bias.image(emitter_.core()), flat_box(blocks), bias_gradient);
    } else if (with_bias) {
      descend_rows(emitter_, builder_.options(), *convolution_.bias, blocks, bias_gradient);
    }
  }

  /// Each tile is summed from zero, which keeps small terms from being lost in a long sum.
  void add_to_bias_gradient(const Box& tile, isa::Location total, bool first) {
    const isa::Location part = first ? total : total + tile.blocks.count;
    emitter_.compute(reduce_walk(tile), part, {window(*held_loss_)});
    if (!first)
      emitter_.compute(map_walk(tile.blocks.count), total, {each(part), 1.0F, each(total)});
  }

  ProgramBuilder& builder_;
  Emitter& emitter_;
  const Convolution& convolution_;
  const Tensor& input_;
  const Tensor& loss_;
  const Section& section_;
  const std::optional<PartialSums>& partials_;
  SlidingWindow slide_;
  /// If it is the only tile, the loss stays on chip for all of its weight boxes.
  std::optional<isa::Location> held_loss_;
};

/// Adds up the first `parts` cores' sums and descends.
void descend_from_partials(Emitter& emitter, const Options& options,
                           const StoredParameter& parameter, const Tensor& partials, int parts) {
  const Range mine = part_of(partials.extent.columns, emitter.core(), emitter.cores());
  const int most =
      std::min(emitter.slot_rows(isa::Buffer::kInput), emitter.slot_rows(isa::Buffer::kWeight));
  for (const Range rows : split(mine, most)) {
    const Box box = flat_box(rows);
    const isa::Location total = emitter.load_next(isa::Buffer::kInput, partials.image(0), box);
    for (int part = 1; part < parts; ++part) {
      const isa::Location more = emitter.load_next(isa::Buffer::kWeight, partials.image(part), box);
      emitter.compute(map_walk(box), total, {each(more), 1.0F, each(total)});
    }
    descend_rows(emitter, options, parameter, rows, total);
  }
}

}  // namespace

void lower_weight_update(ProgramBuilder& builder, const Convolution& convolution,
                         const Tensor& input, const Tensor& loss) {
  // Cores that share the blocks each read the whole input. Cores that share the pixels each write
  // and read a whole gradient, which is cheaper while the weights are few.
  const auto weight_rows = static_cast<int>(convolution.weights.values.extent.size());
  const std::vector<Box> pixel_shares = share_pixels(loss.extent, builder.cores());
  const int parts = static_cast<int>(pixel_shares.size());
  std::optional<PartialSums> partials;
  if (parts > 1 && convolution.sections.size() == 1 &&
      (2 * std::int64_t{weight_rows} < input.extent.size() || loss.extent.blocks.count == 1)) {
    partials = {builder.temporary("weight sums", parts, 1, 1, weight_rows),
                builder.temporary("bias sums", parts, 1, 1, loss.extent.blocks.count)};
  }

  builder.stage([&](Emitter& emitter) {
    if (partials && emitter.core() >= parts) return;
    const Box mine = partials ? pixel_shares[emitter.core()]
                              : share(loss.extent, emitter.core(), emitter.cores(), {&Box::blocks});
    for (const Section& section : convolution.sections) {
      UpdatePass(builder, emitter, convolution, input, loss, section, partials).lower(mine);
    }
  });
  if (!partials) return;
  builder.stage([&](Emitter& emitter) {
    descend_from_partials(emitter, builder.options(), convolution.weights, partials->weights,
                          parts);
    if (convolution.bias == nullptr) return;
    descend_from_partials(emitter, builder.options(), *convolution.bias, partials->bias, parts);
  });
}

}  // namespace eftrain::compiler
