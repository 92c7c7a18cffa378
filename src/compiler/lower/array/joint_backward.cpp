#include "compiler/lower/array/joint_backward.h"

#include <array>
#include <deque>
#include <functional>
#include <utility>

#include "compiler/lower/array/partial_sums.h"
#include "compiler/lower/optimiser.h"

namespace eftrain::compiler {
namespace {

/// A tile's scratch rows are in use while it is loaded, multiplied, and finished and stored.
constexpr int kFewestScratchTurns = 4;
constexpr int kReadStreams = 3;

/// Which tilings the stage allows, and what they cost. Its tiles are of the input's gradient, and
/// each takes every tap and every block of the output that it meets.
struct JointPass : JointBackward {
  /// For the buffers' sizes.
  const Emitter& emitter;
  const Options& options;
  SlidingWindow slide{convolution.window, true, output_gradient.extent(), sink.tensor.extent};
  const Section& section = convolution.sections.front();
  Range sources = convolution.summed(section.output_blocks);
  TapBox taps{{0, convolution.window.rows.kernel}, {0, convolution.window.columns.kernel}};

  [[nodiscard]] Box weights_of(Range blocks) const {
    return convolution.weight_box(section, true, blocks, sources, taps, emitter.lanes());
  }
  [[nodiscard]] Box source_box(const Tiling& tile) const {
    return slide.source_box(slide.whole(tile.box(), 1),
                            convolution.met({0, tile.blocks}, sources).count);
  }
  [[nodiscard]] bool loads_normalised() const { return input.is_stored() && sink.normalised; }
  /// A gate needs a tile to write to, unless the sums apply it or another tile is free by then.
  [[nodiscard]] int scratch_tiles() const {
    const bool needs_work =
        sink.gate && !sink.addend && input.is_stored() && !sink.sums_apply_gate();
    return (sink.addend ? 1 : 0) + (!input.is_stored() || sink.normalised ? 1 : 0) +
           (needs_work ? 1 : 0);
  }
  /// A stored input is loaded straight to where the array reads it, a turn ahead.
  [[nodiscard]] int input_places() const { return input.is_stored() ? halves() : 1; }
  /// A target that runs one instruction at a time has each buffer whole.
  [[nodiscard]] int halves() const { return emitter.overlaps_tiles() ? 2 : 1; }
  [[nodiscard]] int fewest_turns_a_half() const {
    return emitter.overlaps_tiles() ? kFewestScratchTurns / 2 : 1;
  }

  [[nodiscard]] bool fits(const Tiling& tile) const {
    const std::int64_t weights = weights_of({0, tile.blocks}).size();
    const Box source = source_box(tile);
    const std::int64_t staged =
        output_gradient.is_stored() ? 0 : output_gradient.staged_rows(source);
    const int channel_rows = (Gatherer::kChannelRows + 2) * tile.blocks +
                             (convolution.bias != nullptr ? 2 * source.blocks.count : 0);
    return source.size() <= emitter.slot_rows(isa::Buffer::kInput) &&
           weights + staged + input_places() * tile.size() <=
               emitter.slot_rows(isa::Buffer::kWeight) &&
           weights + tile.size() <= emitter.slot_rows(isa::Buffer::kAccumulator) &&
           fewest_turns_a_half() * scratch_tiles() * tile.size() <=
               emitter.slot_rows(isa::Buffer::kScratch) &&
           channel_rows <= emitter.channel_slot_rows();
  }

  [[nodiscard]] TileTime tile_time(const Estimator& estimator, const Tiling& tile,
                                   bool follows) const {
    const Box source = source_box(tile);
    const TileTime gradient = output_gradient.time(
        estimator, source,
        follows && (taps.rows.count == 1 || source.rows.count == slide.source.rows.count));
    const TileTime values = input.time(estimator, tile.box(), follows);
    Sink ungated = sink;
    if (sink.gate) ungated.gate->coefficients.reset();
    TileTime time;
    ungated.add_time(estimator, tile, follows, false, time);
    const int others = (sink.addend ? 1 : 0) + (loads_normalised() ? 1 : 0);
    time.side = 0;
    time.input = estimator.shared_loads(gradient.input + (1 + others) * values.input,
                                        output_gradient.tensors() + 1 + others, kReadStreams);
    time.vector += gradient.vector + values.vector +
                   (convolution.bias != nullptr ? Estimator::vector(source.size()) : 0);
    const int phases = slide.phase_count(tile);
    const std::int64_t matrices = weights_of({0, tile.blocks}).size() / emitter.lanes();
    for (const isa::Pass pass : {isa::Pass::kBackward, isa::Pass::kUpdate}) {
      time.array += phases * estimator.multiply(pass, tile.pixels() / phases,
                                                std::max<std::int64_t>(matrices / phases, 1));
    }
    time.instructions += gradient.instructions + values.instructions + 2 * phases;
    return time;
  }

  [[nodiscard]] Estimate estimate(const Estimator& estimator, const Tiling& tiling) const {
    const Tiling whole = whole_of(sink.tensor.extent);
    Estimate total;
    for_each_size(
        whole, tiling, std::array{&Tiling::blocks}, [&](const Tiling& part, double groups) {
          double filling = 0;
          for_each_size(whole, part, kPixelLoops, [&](const Tiling& tile, double tiles) {
            const TileTime time = tile_time(estimator, tile, tiles_follow(whole, tiling));
            filling =
                std::max(filling, time.input + time.array + time.tail() - estimator.pace(time));
            total.cycles += groups * tiles * estimator.pace(time);
            total.instructions += groups * tiles * time.instructions;
          });
          const TileTime descent = descent_time(estimator, emitter, options, convolution.weights,
                                                weights_of({0, part.blocks}), false);
          total.cycles += groups * (filling + descent.side + descent.vector);
          total.instructions += groups * descent.instructions;
        });
    return total;
  }

  /// All but its `lower`.
  [[nodiscard]] TilingProblem problem(const Box& piece) const {
    const Tiling whole = whole_of(piece);
    return {.whole = whole,
            .unit = {.columns = whole.columns},
            .growth = {{&Tiling::rows}, {&Tiling::blocks}, {&Tiling::images}},
            .fits = std::bind_front(&JointPass::fits, this),
            .estimate = std::bind_front(&JointPass::estimate, this),
            .lower = nullptr,
            .multiplies = true,
            .depthwise = convolution.depthwise};
  }
};

/// Writes the instructions for some of the input's blocks.
///
/// WU here has BP's walk, with the output's gradient as its source and the input as its pixels, so
/// the two multiplies share their operands. Its tiles come out transposed.
///
/// While the array works on one half of each buffer, the vector unit can read only the other. So
/// each half has its own copy of the weights and its own sum of their gradient, and the vector unit
/// finishes the tile before and feeds the tile after.
class JointWriter {
 public:
  /// With a `partial`, the weights' gradient is stored there, and they are left as they are.
  JointWriter(const JointPass& pass, Emitter& emitter, Range blocks, std::int64_t tile_rows,
              const std::optional<Tensor>& partial)
      : pass_(pass),
        partial_(partial),
        emitter_(emitter),
        tile_rows_(tile_rows),
        weights_(pass.weights_of(blocks)),
        channel_rows_(emitter.next_channel_slot()),
        sink_(without_gate_coefficients(pass.sink)),
        writer_(emitter, sink_, blocks, channel_rows_),
        input_coefficients_(channel_rows_.part(2 * blocks.count)),
        input_(emitter, pass.input),
        gradient_(emitter, pass.output_gradient),
        outputs_(pass.convolution.met(blocks, pass.sources)) {
    // A dense layer's groups all meet the whole output, so the first sums for the bias.
    if (pass.convolution.bias != nullptr && (pass.convolution.depthwise || blocks.first == 0))
      bias_gradient_ = channel_rows_.take(2 * outputs_.count);
    const auto rows = static_cast<int>(std::max<std::int64_t>(pass.scratch_tiles() * tile_rows, 1));
    for (int half = 0; half < pass.halves(); ++half) {
      Arena slot = emitter.next_slot(isa::Buffer::kScratch);
      const int turns =
          emitter.overlaps_tiles() ? emitter.slot_rows(isa::Buffer::kScratch) / rows : 1;
      for (int turn = 0; turn < turns; ++turn) scratch_turns_.push_back(slot.part(rows));
    }
  }

  void write(std::span<const Box> tiles) {
    std::optional<Tile> waiting;
    for (std::size_t turn = 0; turn < tiles.size(); ++turn) {
      if (std::cmp_less(turn, pass_.halves())) start_half();
      const Tile tile = feed(tiles[turn], turn);
      if (waiting) finish(*waiting);
      multiply(tile);
      waiting.emplace(tile);
      if (emitter_.overlaps_tiles()) continue;
      finish(*waiting);
      waiting.reset();
    }
    if (waiting) finish(*waiting);
    writer_.close();
    descend_on_weights();
    if (bias_gradient_) {
      descend(emitter_, pass_.options, *pass_.convolution.bias, Box{}.with_blocks(outputs_),
              *bias_gradient_);
    }
  }

 private:
  struct Half {
    isa::Location source;
    isa::Location weights;
    /// The rest of the weight buffer's slot.
    Arena operands;
    isa::Location weight_gradient;
    isa::Location sums;
  };

  struct Tile {
    Box box;
    WindowTile cut;
    const Half& half;
    isa::Location values;
    SinkWriter::Tiles sinks;
    Arena scratch;
    std::optional<isa::Location> work;
  };

  /// The input's values are on chip anyway, so the gate need not make them.
  static Sink without_gate_coefficients(Sink sink) {
    if (sink.gate) sink.gate->coefficients.reset();
    return sink;
  }

  [[nodiscard]] int weight_tiles() const {
    return static_cast<int>(weights_.size() / emitter_.lanes());
  }

  void start_half() {
    Arena operands = emitter_.next_slot(isa::Buffer::kWeight);
    const isa::Location weights = emitter_.load(
        isa::Queue::kWeightStream, pass_.convolution.weights.values, weights_, operands);
    Arena results = emitter_.next_slot(isa::Buffer::kAccumulator);
    const Half& half =
        halves_.emplace_back(Half{emitter_.next_slot(isa::Buffer::kInput).take(0), weights,
                                  operands, results.take(weights_.size()), results.take(0)});
    // A tile may lack some taps, so the gradient starts from a walk that meets only padding.
    emitter_.multiply({.pass = isa::Pass::kUpdate,
                       .overwrite = true,
                       .walk = {.blocks = weight_tiles(), .rows = {}, .columns = {.origin = -1}},
                       .pixel = half.weights.row,
                       .kernel = {half.weight_gradient.row},
                       .kernel_block_stride = emitter_.lanes()});
  }

  Tile feed(const Box& box, std::size_t turn) {
    const Half& half = halves_[turn % halves_.size()];
    Arena operands = half.operands;
    const isa::Location values = operands.take(pass_.input_places() * tile_rows_) +
                                 static_cast<int>(turn / 2 % pass_.input_places() * tile_rows_);
    Tile tile{box, pass_.slide.cut(box, outputs_, pass_.taps),   half, values,
              {},  scratch_turns_[turn % scratch_turns_.size()], {}};
    const Box& source = tile.cut.source;

    std::vector<Load> loads;
    std::optional<FeedReader::Staged> gradient;
    std::optional<FeedReader::Staged> input;
    if (pass_.output_gradient.is_stored() || source.empty()) {
      loads.push_back({&pass_.output_gradient.base(), source, half.source});
    } else {
      gradient = gradient_.stage(source, operands, operands, loads);
    }
    const auto load = [&](const Tensor& tensor) {
      return loads.emplace_back(Load{&tensor, box, tile.scratch.take(box.size())}).chip;
    };
    if (pass_.input.is_stored()) {
      loads.push_back({&pass_.input.base(), box, values});
      if (sink_.normalised) tile.sinks.normalised = load(*sink_.normalised);
    } else {
      Arena coefficients = input_coefficients_;
      input = input_.stage(box, coefficients, tile.scratch, loads);
      (sink_.normalised ? tile.sinks.normalised : tile.work) = input->first;
    }
    if (sink_.addend) tile.sinks.addend = load(*sink_.addend);
    if (sink_.gate) tile.sinks.gate = values;
    emitter_.share_loads(loads, isa::Buffer::kInput, kReadStreams);

    if (gradient) gradient_.deliver(*gradient, half.source);

    if (input) input_.deliver(*input, values);
    return tile;
  }

  /// Neighbouring tiles share lines of the output's gradient, which count for the first.
  void add_to_bias(const Box& source, isa::Location values, bool starts_map) {
    if (starts_map) summed_lines_ = 0;
    const int lines = source.rows.end() - std::max(summed_lines_, source.rows.first);
    if (source.empty() || lines <= 0) return;
    isa::Walk walk = reduce_walk(source);
    walk.columns.taps = lines * source.columns.count;
    walk.columns.origin = source.map_size() - walk.columns.taps;
    add_to_bias_gradient(emitter_, walk, values, bias_gradient_.value(),
                         !std::exchange(has_bias_sum_, true));
    summed_lines_ = source.rows.end();
  }

  void multiply(const Tile& tile) {
    const Half& half = tile.half;
    isa::Multiply multiply{.pass = isa::Pass::kUpdate,
                           .depthwise = pass_.convolution.depthwise,
                           .walk = {},
                           .source_blocks = pass_.sources.count,
                           .source = half.source.row,
                           .pixel = tile.values.row,
                           .kernel = {}};
    // BP is last, so that the array has left this half when the tile is ready to be finished.
    multiply_phases(emitter_, multiply, tile.cut, weights_, half.weight_gradient.row, true);
    multiply.pass = isa::Pass::kBackward;
    multiply.overwrite = true;
    multiply.pixel = half.sums.row;
    multiply_phases(emitter_, multiply, tile.cut, weights_, half.weights.row, true);
  }

  void finish(Tile& tile) {
    if (bias_gradient_) add_to_bias(tile.cut.source, tile.half.source, tile.box.rows.first == 0);
    writer_.finish(tile.box, {each(tile.half.sums)}, tile.sinks, tile.scratch, tile.work);
  }

  void descend_on_weights() {
    const Half& half = halves_.front();
    const Value more = halves_.size() > 1 ? each(halves_.back().weight_gradient) : 0.0F;
    isa::Location gradient = half.weights;
    emitter_.compute(map_walk(static_cast<int>(weights_.size())), gradient,
                     {each(half.weight_gradient), 1.0F, more});
    if (!pass_.convolution.depthwise) {
      // BP of the identity's rows gives each tile's transpose.
      const int lanes = emitter_.lanes();
      const Tensor& identity = pass_.identity;
      emitter_.multiply(
          {.pass = isa::Pass::kBackward,
           .overwrite = true,
           .walk = {.blocks = weight_tiles(),
                    .rows = {},
                    .columns = {.count = lanes, .limit = lanes},
                    .pixel_block_stride = lanes},
           .source = emitter_.load_next(isa::Buffer::kInput, identity, identity.extent).row,
           .pixel = half.weight_gradient.row,
           .kernel = {gradient.row},
           .kernel_block_stride = lanes});
      gradient = half.weight_gradient;
    }
    if (partial_) return emitter_.store(*partial_, weights_, gradient);
    descend(emitter_, pass_.options, pass_.convolution.weights, weights_, gradient);
  }

  const JointPass& pass_;
  const std::optional<Tensor>& partial_;
  Emitter& emitter_;
  std::int64_t tile_rows_;
  Box weights_;
  Arena channel_rows_;
  Sink sink_;
  SinkWriter writer_;
  Arena input_coefficients_;
  FeedReader input_;
  FeedReader gradient_;
  Range outputs_;
  std::deque<Half> halves_;
  std::vector<Arena> scratch_turns_;
  std::optional<isa::Location> bias_gradient_;
  bool has_bias_sum_ = false;
  int summed_lines_ = 0;
};

/// Whether each output's window holds some of the input, so that tiles of the input meet them all.
bool meets_every_output(const graph::Axis& axis) {
  return axis.dilation == 1 && std::max(axis.pad_before, axis.pad_after) < axis.kernel;
}

}  // namespace

Table identity_table(int lanes) {
  Table table{Tensor::dense({}, 1, 1, 1, lanes), std::vector<float>(std::size_t(lanes) * lanes)};
  for (std::size_t index = 0; index < table.values.size(); index += lanes + 1)
    table.values[index] = 1;
  return table;
}

bool JointBackward::is_worth_trying(const ProgramBuilder& builder) const {
  const Options& options = builder.options();
  const graph::Window& window = convolution.window;
  if (!options.reuse_weights || options.layout != DataLayout::kReshaped ||
      convolution.sections.size() > 1 ||
      (convolution.bias != nullptr &&
       !(meets_every_output(window.rows) && meets_every_output(window.columns))))
    return false;

  const JointPass pass{*this, builder.emitter(), options};
  const TilingProblem problem = pass.problem(sink.tensor.extent);
  if (!pass.fits(problem.unit)) return false;
  if (!builder.emitter().overlaps_tiles()) {
    // What is saved here is making the output's gradient twice, so it must not be made again for
    // each few blocks, nor tiles be too small to pay for their kernels. Pieces do not share a bias,
    // and larger dense kernels have Winograd's help.
    constexpr int kFewestPixels = 48;
    Tiling all_blocks = problem.unit;
    all_blocks.rows = std::min(ceil_div(kFewestPixels, all_blocks.columns), problem.whole.rows);
    all_blocks.blocks = problem.whole.blocks;
    const bool is_pointwise = window.rows.kernel == 1 && window.columns.kernel == 1;
    return output_gradient.tensors() > 1 && convolution.bias == nullptr &&
           (convolution.depthwise || (is_pointwise && pass.fits(all_blocks)));
  }

  const Estimator estimator(builder.layout().board(), options.layout);
  const Box image = output_gradient.extent();
  const double moving = estimator.transfer(output_gradient.base(), image, true) +
                        estimator.transfer(sink.tensor, sink.tensor.extent, true);
  const double multiplying = static_cast<double>(image.pixels()) *
                             static_cast<double>(convolution.weights.values.extent.size()) /
                             builder.emitter().lanes();
  return multiplying < 2 * moving;
}

void JointBackward::lower(ProgramBuilder& builder) const {
  const Box& all = sink.tensor.extent;
  const Tensor& weights = convolution.weights.values;
  const std::vector<Box> pieces = builder.split_update(
      {all, {}, weights.extent.size(), output_gradient.extent().size()}, /*may_split_pixels=*/true);
  if (sink.gathering != nullptr) sink.gathering->make_room(builder, sink.tensor, pieces);
  const std::optional<PartialSums> partials =
      room_for_partial_sums(builder, convolution, all, pieces);
  builder.stage(pieces, [&](Emitter& emitter, const Box& piece, int number) {
    std::optional<Tensor> partial;
    if (partials) partial = partials->of(number).weights_like(weights);
    const JointPass pass{*this, emitter, builder.options()};
    TilingProblem problem = pass.problem(piece);
    problem.lower = [&](Emitter& to, const Tiling& tiling) {
      for (const Range blocks : split(piece.blocks, tiling.blocks)) {
        const std::vector<Box> tiles = pixel_tiles(piece.with_blocks(blocks), tiling);
        JointWriter(pass, to, blocks, tiles.front().size(), partial).write(tiles);
      }
    };
    problem.lower(emitter, builder.choose_tiling(problem));
  });
  builder.stages.back().also_updates = true;
  if (partials) descend_by_partial_sums(builder, convolution, *partials);
}

}  // namespace eftrain::compiler
