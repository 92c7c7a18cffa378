#include "compiler/lower/array/convolution_pass.h"

#include <cmath>

namespace eftrain::compiler {
namespace {

using isa::Buffer;

/// All the weights of one result block, in rows.
std::int64_t block_weights(const ConvolutionPass& pass) {
  return pass.whole.taps() * pass.whole.source_blocks * pass.emitter.lanes();
}

int channel_rows_a_block(const ConvolutionPass& pass) { return 1 + pass.sink.channel_rows(); }

/// Whether each weight is used for one tile of pixels only, and so need not stay.
bool weights_pass_by(const ConvolutionPass& pass, const Tiling& tiling) {
  const Tiling& whole = pass.whole;
  return (tiling.images == whole.images || !pass.options.reuse_weights) &&
         tiling.rows == whole.rows && tiling.columns == whole.columns;
}

int term_count(const Tiling& whole, const Tiling& tiling) {
  return ceil_div(whole.source_blocks, tiling.source_blocks) * tap_box_count(whole, tiling);
}

bool allows_flow(const ConvolutionPass& pass, const Tiling& tiling) {
  if (tiling.flow.weight_streams > 1 && !weights_pass_by(pass, tiling)) return false;
  // A short group between two long ones would leave the array waiting for the accumulator.
  return tiling.flow.order == LoopOrder::kBlocksFirst ||
         (!pass.convolution.depthwise && term_count(pass.whole, tiling) == 1 &&
          pass.whole.blocks % tiling.blocks == 0 && pass.held_blocks(tiling) > tiling.blocks);
}

bool fits_convolution(const ConvolutionPass& pass, const Tiling& tiling) {
  const Emitter& emitter = pass.emitter;
  const bool stay = !weights_pass_by(pass, tiling);
  const bool overflow = stay && tiling.blocks * block_weights(pass) > emitter.weight_rows();
  const int scratch_tiles =
      std::max(1, pass.sink.scratch_tiles() + (overflow && !pass.sink.addend ? 1 : 0));
  return (!overflow || tiling.blocks == 1) && (tiling.images == 1 || pass.options.reuse_weights) &&
         tiling.kernel_tiles() * emitter.lanes() <= emitter.slot_rows(Buffer::kWeight) &&
         tiling.size() <= emitter.slot_rows(Buffer::kAccumulator) &&
         tiling.size() * scratch_tiles + pass.sink.pool_rows(tiling) <=
             emitter.slot_rows(Buffer::kScratch) &&
         tiling.blocks * channel_rows_a_block(pass) <= emitter.channel_slot_rows() &&
         pass.source.slot_rows(pass.source_box(tiling)) <= emitter.slot_rows(Buffer::kInput) &&
         allows_flow(pass, tiling);
}

/// One group's tile over all its terms, without its weights. `groups` share the source's load.
TileTime convolution_tile_time(const ConvolutionPass& pass, const Estimator& estimator,
                               const Tiling& tile, const Tiling& held, int groups) {
  const Tiling& whole = pass.whole;
  const int phases = pass.slide.phase_count(tile);
  const int tap_boxes = tap_box_count(whole, tile);
  const bool source_follows =
      (tile.rows == whole.rows && (!pass.convolution.depthwise || tiles_follow(whole, tile))) ||
      (whole.tap_rows == 1 && tile.source_blocks == whole.source_blocks);
  TileTime time;
  for_each_size(
      whole, tile, std::array{&Tiling::source_blocks}, [&](const Tiling& term, double count) {
        const TileTime loading = pass.source.time(estimator, pass.source_box(term), source_follows,
                                                  tile.flow.source_streams);
        const std::int64_t matrices = whole.taps() * term.blocks * term.source_blocks / tap_boxes;
        count *= tap_boxes;
        time.input += count * loading.input / groups;
        time.feeding += count * loading.vector / groups;

        time.array += count * phases *
                      estimator.multiply(pass.pass(), term.pixels() / phases,
                                         std::max<std::int64_t>(matrices / phases, 1));
        time.instructions += count * (phases + loading.instructions / groups);
      });
  if (pass.source.is_made_in_place()) time.feeding_in_place = time.feeding;
  pass.sink.add_time(estimator, tile, tiles_follow(whole, held), pass.adds_bias(), time);
  return time;
}

/// The third stream's part of a load, as a share of the first's.
double last_of_three(const Box& box) {
  const std::vector<Box> parts = consecutive_parts(box, 3);
  return parts.size() < 3
             ? 0
             : static_cast<double>(parts[2].size()) / static_cast<double>(parts[0].size());
}

Estimate estimate_convolution(const ConvolutionPass& pass, const Estimator& estimator,
                              const Tiling& tiling) {
  const Tiling& whole = pass.whole;
  const double terms = term_count(whole, tiling);
  const int streams = tiling.flow.weight_streams;
  const bool stay = !weights_pass_by(pass, tiling);
  Tiling held = tiling;
  held.blocks = pass.held_blocks(tiling);
  const int groups = ceil_div(held.blocks, tiling.blocks);

  // On each stream, for one term of a full group.
  const Box weights =
      pass.weights_of({0, tiling.blocks}, {pass.source_blocks.first, tiling.source_blocks},
                      {{0, tiling.tap_rows}, {0, tiling.tap_columns}});
  const double term_load =
      estimator.transfer(pass.convolution.weights.values, weights, !pass.slide.backward, streams);
  const double load = term_load * terms * whole.source_blocks /
                      (ceil_div(whole.source_blocks, tiling.source_blocks) * tiling.source_blocks);
  const double rounds =
      stay ? std::ceil(static_cast<double>(block_weights(pass)) / pass.emitter.weight_rows()) : 1;

  const double third_share = streams > 2                      ? last_of_three(weights)
                             : tiling.flow.source_streams < 3 ? 0
                             : pass.source.is_stored() ? last_of_three(pass.source_box(tiling))
                                                       : 1;

  Estimate total;
  std::optional<TileTime> first;
  TileTime last;
  for_each_size(whole, tiling, kResultLoops, [&](const Tiling& tile, double count) {
    TileTime time = convolution_tile_time(pass, estimator, tile, held, groups);
    if (!first) first = time;
    last = time;
    if (rounds > 1) {
      time.side += (rounds - 1) * time.store;
      time.store *= rounds;
    }
    if (!stay) {
      time.weight = load * tile.blocks / tiling.blocks;

      time.instructions += terms * streams;
    }
    time.spread(tiling.flow, third_share);
    total.array_cycles += count * time.array;
    total.cycles += count * estimator.pace(time);
    total.instructions += count * time.instructions;
  });

  if (stay) {
    // A first tile waits for its weights. Later loads start a whole run earlier if the weights fit
    // a slot, and otherwise only as the run before frees their rows.
    const double runs =
        ceil_div(whole.blocks, held.blocks) * (pass.options.reuse_weights ? 1 : whole.images);
    const double tile = groups * estimator.pace(first.value());
    const double overlap = tile * (1 - 1 / (groups * terms));
    const bool prefetched =
        held.blocks * block_weights(pass) <= pass.emitter.slot_rows(Buffer::kWeight);
    const double hidden = prefetched ? total.cycles / runs : 2 * overlap;
    total.cycles += std::max(groups * load - term_load - overlap, 0.0) +
                    (runs - 1) * std::max(groups * load - hidden, 0.0);
    total.instructions += runs * groups * terms;
  }
  total.cycles += std::max(stay ? term_load : 0, first.value().input * groups / terms) +
                  std::max(last.tail() + std::min(last.array - estimator.pace(last), 0.0), 0.0);
  return total;
}

}  // namespace

int ConvolutionPass::held_blocks(const Tiling& tiling) const {
  if (tiling.flow.order == LoopOrder::kBlocksFirst) return tiling.blocks;
  std::int64_t most = emitter.channel_slot_rows() / channel_rows_a_block(*this);
  if (!weights_pass_by(*this, tiling)) {
    most = std::min(most, emitter.weight_rows() / block_weights(*this));
  }
  return most >= whole.blocks ? whole.blocks : static_cast<int>(most - most % tiling.blocks);
}

TilingProblem ConvolutionPass::problem() const {
  TilingProblem problem{
      .whole = whole,
      .unit = sink.unit(),
      .growth = {{&Tiling::tap_columns},
                 {&Tiling::columns},
                 {&Tiling::tap_rows},
                 {&Tiling::rows, &Tiling::blocks},
                 {&Tiling::source_blocks},
                 {&Tiling::images}},
      .fits = [this](const Tiling& tiling) { return fits_convolution(*this, tiling); },
      .estimate =
          [this](const Estimator& estimator, const Tiling& tiling) {
            return estimate_convolution(*this, estimator, tiling);
          },
      .lower = nullptr,
      .other_flows = {{LoopOrder::kPixelsFirst},
                      {.weight_streams = 2},
                      {.weight_streams = 3},
                      {.source_streams = 2},
                      {.source_streams = 3}},
      .multiplies = true,
      .depthwise = convolution.depthwise,
      .source_pixels_a_pixel = slide.source_pixels_a_pixel()};
  if (box.map_size() == 1) {
    problem.growth = {{&Tiling::tap_columns},
                      {&Tiling::tap_rows},
                      {&Tiling::images},
                      {&Tiling::source_blocks, &Tiling::blocks}};
  }
  return problem;
}

}  // namespace eftrain::compiler
