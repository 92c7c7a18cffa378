#include <functional>
#include <optional>
#include <utility>

#include "compiler/lower/array/backlog.h"
#include "compiler/lower/array/convolution.h"
#include "compiler/lower/array/partial_sums.h"
#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {
namespace {

/// WU of one piece of one section: which tilings it allows, and what they cost.
struct UpdatePass {
  /// For the buffers' sizes.
  const Emitter& emitter;
  const Options& options;
  const Convolution& convolution;
  const Section& section;
  const Feed& input;
  const Feed& output_gradient;
  /// This piece's own, if it does not have all the pixels.
  std::optional<PartialSums> partials;
  Box box;
  SlidingWindow slide{convolution.window, false, input.extent(), output_gradient.extent()};
  Range input_blocks = convolution.summed(section.input_blocks);
  Tiling whole = slide.whole(box, input_blocks.count);

  [[nodiscard]] Box input_box(const Tiling& tile) const {
    return slide.source_box(tile, convolution.met(tile));
  }

  [[nodiscard]] bool fits(const Tiling& tiling) const {
    return output_gradient.slot_rows(tiling.box()) <= emitter.slot_rows(isa::Buffer::kWeight) &&
           tiling.kernel_tiles() * emitter.lanes() <=
               emitter.slot_rows(isa::Buffer::kAccumulator) &&
           (2 + descent_tiles(options)) * tiling.blocks <= emitter.channel_slot_rows() &&
           (tiling.images == 1 || options.reuse_weights) &&
           input.slot_rows(input_box(tiling)) <= emitter.slot_rows(isa::Buffer::kInput);
  }

  /// Averaged over the `boxes` of weights that share the tile's output gradient.
  [[nodiscard]] TileTime tile_time(const Estimator& estimator, const Tiling& tile,
                                   int boxes) const {
    const bool input_follows =
        tile.rows < whole.rows
            ? whole.tap_rows == 1
            : convolution.met(tile) == convolution.met(whole) || whole.images == 1;
    const double gradient_loads = tile.pixels() == whole.pixels() ? 1.0 / boxes : 1;
    const double bias_sums = convolution.bias != nullptr ? 1.0 / boxes : 0;
    TileTime time = input.time(estimator, input_box(tile), input_follows, tile.flow.source_streams);
    time.add_weight_load(output_gradient.time(estimator, tile.box(), tiles_follow(whole, tile),
                                              tile.flow.weight_streams),
                         gradient_loads);
    time.feeding = std::exchange(time.vector, bias_sums * Estimator::vector(tile.size()));
    if (input.is_made_in_place() || output_gradient.is_made_in_place())
      time.feeding_in_place = time.feeding;
    time.array = estimator.multiply(isa::Pass::kUpdate, tile.pixels(), tile.kernel_tiles());
    time.instructions += 1 + 2 * bias_sums;
    return time;
  }

  [[nodiscard]] Estimate estimate(const Estimator& estimator, const Tiling& tiling) const {
    const int tap_boxes = tap_box_count(whole, tiling);
    const int boxes = ceil_div(whole.source_blocks, tiling.source_blocks) * tap_boxes;
    const int descents = options.reuse_weights ? 1 : whole.images;
    Estimate total;
    std::optional<double> filling;
    double draining = 0;
    for_each_size(
        whole, tiling, std::array{&Tiling::blocks, &Tiling::source_blocks},
        [&](const Tiling& part, double count) {
          Estimate sums;
          double sharing = 0;
          for_each_size(whole, part, kPixelLoops, [&](const Tiling& tile, double tiles) {
            TileTime time = tile_time(estimator, tile, boxes);
            time.spread(tile.flow);
            total.array_cycles += count * tap_boxes * tiles * time.array;
            if (!filling) filling = std::min(std::max(time.input, time.weight), time.array);
            // The bias's sum waits for the array to leave the output's gradient, and holds its slot
            // meanwhile.
            sums.cycles += tiles * std::max(estimator.pace(time),
                                            (time.weight + time.array + time.vector) / 2);
            sharing += tiles * time.sharing;
            sums.instructions += tiles * time.instructions;
          });
          const Box weights{{0, part.blocks},
                            {0, part.source_blocks},
                            {0, part.tap_rows},
                            {0, part.tap_columns * emitter.lanes()}};
          const TileTime descent =
              descent_time(estimator, emitter, options, convolution.weights, weights, true);
          const double descending = std::max({descent.side, descent.vector, descent.store});
          draining = std::min(descending, sums.cycles / descents);
          total.cycles +=
              count * tap_boxes *
              std::max({sums.cycles, descents * descending, descents * descent.side + sharing});
          total.instructions +=
              count * tap_boxes * (sums.instructions + descents * descent.instructions);
        });
    total.cycles += filling.value() + draining;
    return total;
  }
};

/// Writes a pass's instructions. The loops, outermost first:
///
///   box of weight tiles   its gradient stays in the accumulator across the batch
///     tile of pixels      load the input and the output's gradient, multiply
///     load the weights, descend, store them
class UpdateWriter {
 public:
  UpdateWriter(const UpdatePass& pass, Emitter& emitter, const Tiling& tiling)
      : pass_(pass),
        emitter_(emitter),
        tiling_(tiling),
        input_(emitter, pass.input),
        gradient_(emitter, pass.output_gradient) {}

  void write() {
    for (const Range blocks : split(pass_.box.blocks, tiling_.blocks)) {
      const std::vector<Box> tiles = pixel_tiles(pass_.box.with_blocks(blocks), tiling_);
      for (const std::span<const Box> run : runs_with_same_weights(tiles, pass_.options)) {
        bool with_bias = pass_.convolution.bias != nullptr;
        held_output_gradient_.reset();
        for (const Range input_blocks : split(pass_.input_blocks, tiling_.source_blocks)) {
          for (const TapBox& taps : pass_.slide.tap_boxes(tiling_)) {
            write_weight_box(run, input_blocks, taps, std::exchange(with_bias, false));
          }
        }
      }
    }
    backlog_.clear();
  }

 private:
  void write_weight_box(std::span<const Box> tiles, Range input_blocks, const TapBox& taps,
                        bool with_bias) {
    const Range blocks = tiles.front().blocks;
    const Box weights = pass_.convolution.weight_box(pass_.section, false, blocks, input_blocks,
                                                     taps, emitter_.lanes());
    const isa::Location gradient =
        emitter_.next_slot(isa::Buffer::kAccumulator).take(weights.size());
    std::optional<Arena> bias_rows;
    if (with_bias) bias_rows = emitter_.next_channel_slot();
    const isa::Location bias_gradient =
        bias_rows ? bias_rows->take(2 * blocks.count) : isa::Location{};

    for (const Box& tile : tiles) {
      const bool first = &tile == &tiles.front();
      const WindowTile cut =
          pass_.slide.cut(tile, pass_.convolution.met(blocks, input_blocks), taps);
      const isa::Location input =
          input_.load_next(isa::Buffer::kInput, cut.source, tiling_.flow.source_streams);
      if (tiles.size() > 1 || !held_output_gradient_) {
        held_output_gradient_ =
            gradient_.load_next(isa::Buffer::kWeight, tile, tiling_.flow.weight_streams);
      }
      backlog_.clear();
      if (with_bias) {
        backlog_.add([=, this, values = *held_output_gradient_] {
          add_to_bias_gradient(emitter_, reduce_walk(tile), values, bias_gradient, first);
        });
      }
      isa::Multiply multiply{.pass = isa::Pass::kUpdate,
                             .overwrite = first,
                             .depthwise = pass_.convolution.depthwise,
                             .walk = cut.phases.front().walk,
                             .source_blocks = input_blocks.count,
                             .source = input.row,
                             .pixel = held_output_gradient_->row,
                             .kernel = {}};
      // A tile that meets only padding still has every tap's gradient to start from zero.
      multiply.walk.rows.taps = taps.rows.count;
      multiply.walk.columns.taps = taps.columns.count;
      set_kernel(multiply, Phase{multiply.walk}, weights, gradient.row, emitter_.lanes(), false);
      emitter_.multiply(multiply);
    }
    backlog_.add([=, this] { use_gradients(weights, gradient, bias_gradient, bias_rows); });
  }

  void use_gradients(const Box& weights, isa::Location gradient, isa::Location bias_gradient,
                     std::optional<Arena> bias_rows) {
    const Range blocks = weights.images;

    if (pass_.partials) {
      emitter_.store(pass_.partials->weights_like(pass_.convolution.weights.values), weights,
                     gradient);
    } else {
      descend(emitter_, pass_.options, pass_.convolution.weights, weights, gradient);
    }
    if (bias_rows && pass_.partials) {
      emitter_.store(pass_.partials->bias, flat_box(blocks), bias_gradient);
    } else if (bias_rows) {
      descend_at_once(emitter_, pass_.options, *pass_.convolution.bias, Box{}.with_blocks(blocks),
                      bias_gradient, *bias_rows);
    }
  }

  const UpdatePass& pass_;
  Emitter& emitter_;
  const Tiling& tiling_;
  FeedReader input_;
  FeedReader gradient_;
  Backlog backlog_{emitter_.overlaps_tiles() &&
                   !(pass_.input.is_stored() && pass_.output_gradient.is_stored())};
  /// If it is the only tile, the output's gradient stays on chip for all of its weight boxes.
  std::optional<isa::Location> held_output_gradient_;
};

TilingProblem update_problem(const UpdatePass& pass) {
  TilingProblem problem{
      .whole = pass.whole,
      .unit = {},
      .growth = {{&Tiling::tap_columns},
                 {&Tiling::columns},
                 {&Tiling::tap_rows},
                 {&Tiling::rows, &Tiling::blocks, &Tiling::source_blocks},
                 {&Tiling::images}},
      .fits = std::bind_front(&UpdatePass::fits, &pass),
      .estimate = std::bind_front(&UpdatePass::estimate, &pass),
      .lower = [&pass](Emitter& emitter,
                       const Tiling& tiling) { UpdateWriter(pass, emitter, tiling).write(); },
      .other_flows = {{.weight_streams = 2}, {.source_streams = 2}},
      .multiplies = true,
      .depthwise = pass.convolution.depthwise,
      .source_pixels_a_pixel = pass.slide.source_pixels_a_pixel()};
  if (pass.box.map_size() == 1) {
    problem.growth = {{&Tiling::tap_columns},
                      {&Tiling::tap_rows},
                      {&Tiling::images, &Tiling::source_blocks, &Tiling::blocks}};
  }
  return problem;
}

}  // namespace

void add_to_bias_gradient(Emitter& emitter, const isa::Walk& walk, isa::Location gradient,
                          isa::Location total, bool first) {
  const isa::Location part = first ? total : total + walk.blocks;
  emitter.compute(walk, part, {window(gradient)});
  if (!first) emitter.compute(map_walk(walk.blocks), total, {each(part), 1.0F, each(total)});
}

void lower_weight_update(ProgramBuilder& builder, const Convolution& convolution, const Feed& input,
                         const Feed& output_gradient) {
  const Options& options = builder.options();
  const Box& all = output_gradient.extent();
  const auto weight_rows = static_cast<int>(convolution.weights.values.extent.size());
  const std::vector<Box> pieces =
      builder.split_update({all, {}, weight_rows, input.extent().size()},
                           options.reuse_weights && convolution.sections.size() == 1);
  const std::optional<PartialSums> partials =
      room_for_partial_sums(builder, convolution, all, pieces);

  builder.stage(pieces, [&](Emitter& emitter, const Box& piece, int number) {
    SectionTiler tiler(builder, emitter);
    const auto sums = partials ? std::optional(partials->of(number)) : std::nullopt;
    for (const Section& section : convolution.sections) {
      const Box box = piece.with_blocks(intersect(piece.blocks, section.output_blocks));
      if (box.empty()) continue;
      const UpdatePass pass{emitter, options,         convolution, section,
                            input,   output_gradient, sums,        box};
      tiler.lower(update_problem(pass));
    }
  });
  if (partials) descend_by_partial_sums(builder, convolution, *partials);
}

}  // namespace eftrain::compiler
