#include "compiler/lower/convolution.h"

#include <span>

namespace eftrain::compiler {
namespace {

/// Part of the sum that makes an output: what one load of the source contributes.
struct Term {
  Range source_blocks;
  TapBox taps;
};

/// FP or BP of one core's part of one section. The loops, outermost first:
///
///   group of result blocks   its weights are loaded once and stay on chip across the batch
///     round                  only if they cannot all stay: partial sums wait in DRAM
///       tile of pixels       whole rows; several images where they fit
///         term               load the source tile, multiply into every block of the group
///         bias, activation or gate, store
class ConvolutionPass {
 public:
  ConvolutionPass(ProgramBuilder& builder, Emitter& emitter, const Convolution& convolution,
                  isa::Pass pass, const Tensor& source, const Sink& sink, const Section& section)
      : builder_(builder),
        emitter_(emitter),
        convolution_(convolution),
        pass_(pass),
        source_(source),
        sink_(sink),
        section_(section),
        slide_{convolution.window, pass == isa::Pass::kBackward, source.extent, sink.tensor.extent},
        source_blocks_(slide_.backward ? section.output_blocks : section.input_blocks) {}

  void lower(const Box& share) {
    const Box box = share.with_blocks(
        intersect(share.blocks, slide_.backward ? section_.input_blocks : section_.output_blocks));
    if (box.empty()) return;
    const Tiling tiling = choose_tiling(box);
    std::vector<Term> terms;
    for (const Range blocks : split(source_blocks_, tiling.source_blocks)) {
      for (const TapBox& taps : slide_.tap_boxes(tiling)) terms.push_back({blocks, taps});
    }
    for (const Range blocks : split(box.blocks, tiling.blocks)) {
      lower_group(pixel_tiles(box.with_blocks(blocks), tiling), terms);
    }
  }

 private:
  [[nodiscard]] Tiling choose_tiling(const Box& box) const {
    const Tiling whole = slide_.whole(box, source_blocks_.count);
    const std::int64_t block_weights = whole.taps() * whole.source_blocks * emitter_.lanes();
    const bool needs_rounds = block_weights > emitter_.weight_rows();
    const auto fits = [&](const Tiling& tiling) {
      // With one tile of pixels, each weight is used once and need not stay.
      const bool one_tile = tiling.images == whole.images && tiling.rows == whole.rows &&
                            tiling.columns == whole.columns;
      const bool accumulates = sink_.accumulate || (needs_rounds && !one_tile);
      const int scratch_tiles = accumulates && sink_.gate ? 2 : 1;
      return (one_tile || tiling.blocks == 1 ||
              tiling.blocks * block_weights <= emitter_.weight_rows()) &&
             slide_.source_map_size(tiling) * tiling.images * tiling.source_blocks <=
                 emitter_.slot_rows(isa::Buffer::kInput) &&
             tiling.kernel_tiles() * emitter_.lanes() <= emitter_.slot_rows(isa::Buffer::kWeight) &&
             tiling.size() <= emitter_.slot_rows(isa::Buffer::kAccumulator) &&
             tiling.size() * scratch_tiles <= emitter_.slot_rows(isa::Buffer::kScratch) &&
             tiling.blocks <= emitter_.channel_slot_rows();
    };
    if (box.map_size() == 1) {
      return builder_.choose_tiling(whole,
                                    {{&Tiling::tap_columns},
                                     {&Tiling::tap_rows},
                                     {&Tiling::images},
                                     {&Tiling::source_blocks, &Tiling::blocks}},
                                    fits);
    }
    return builder_.choose_tiling(whole,
                                  {{&Tiling::tap_columns},
                                   {&Tiling::columns},
                                   {&Tiling::tap_rows},
                                   {&Tiling::rows, &Tiling::blocks},
                                   {&Tiling::source_blocks},
                                   {&Tiling::images}},
                                  fits);
  }

  [[nodiscard]] Box weights_of(Range blocks, const Term& term) const {
    return slide_.backward
               ? weight_box(section_, term.source_blocks, blocks, term.taps, emitter_.lanes())
               : weight_box(section_, blocks, term.source_blocks, term.taps, emitter_.lanes());
  }

  void lower_group(const std::vector<Box>& tiles, std::span<const Term> terms) {
    const Range blocks = tiles.front().blocks;
    Value bias = 0.0F;
    if (convolution_.bias != nullptr && !slide_.backward) {
      Arena slot = emitter_.next_channel_slot();
      bias = per_channel(emitter_.load(isa::Queue::kSideStream, convolution_.bias->values,
                                       Box{}.with_blocks(blocks), slot));
    }
    for (bool first = true; !terms.empty(); first = false) {
      std::size_t count = 0;
      std::int64_t rows = 0;
      for (; count < terms.size(); ++count) {
        const std::int64_t more = weights_of(blocks, terms[count]).size();
        if (tiles.size() > 1 && rows + more > emitter_.weight_rows()) break;
        rows += more;
      }
      Sink sink = count == terms.size() ? sink_ : Sink{sink_.tensor, sink_.accumulate};
      sink.accumulate |= !first;
      lower_round(tiles, terms.first(count), rows, first ? bias : 0.0F, sink);
      terms = terms.subspan(count);
    }
  }

  void lower_round(const std::vector<Box>& tiles, std::span<const Term> terms,
                   std::int64_t weight_rows, Value bias, const Sink& sink) {
    std::optional<Arena> held;
    if (tiles.size() > 1) held = emitter_.next_weights(weight_rows);
    std::vector<isa::Location> kernels;
    for (const Box& tile : tiles) {
      const isa::Location sums = emitter_.next_slot(isa::Buffer::kAccumulator).take(tile.size());
      for (std::size_t index = 0; index < terms.size(); ++index) {
        const Box weights = weights_of(tile.blocks, terms[index]);
        if (index == kernels.size()) {
          const Tensor& stored = convolution_.weights.values;
          kernels.push_back(held ? emitter_.load(isa::Queue::kWeightStream, stored, weights, *held)
                                 : emitter_.load_next(isa::Buffer::kWeight, stored, weights));
        }
        add_term(tile, terms[index], weights, kernels[index], sums, index == 0);
      }
      Arena scratch = emitter_.next_slot(isa::Buffer::kScratch);
      finish(emitter_, sink, tile, {each(sums), 1.0F, bias}, scratch);
    }
  }

  void add_term(const Box& tile, const Term& term, const Box& weights, isa::Location kernel,
                isa::Location sums, bool overwrite) {
    const WindowTile cut = slide_.cut(tile, term.source_blocks, term.taps);
    const isa::Location source = emitter_.load_next(isa::Buffer::kInput, source_, cut.source);
    for (const Phase& phase : cut.phases) {
      if (phase.idle && !overwrite) continue;
      isa::Multiply multiply{.pass = pass_,
                             .overwrite = overwrite,
                             .walk = phase.walk,
                             .source_blocks = phase.idle ? 1 : term.source_blocks.count,
                             .source = source.row,
                             .pixel = sums.row + phase.pixel_offset,
                             .kernel = {}};
      set_kernel(multiply, phase, weights, kernel.row, emitter_.lanes());
      emitter_.multiply(multiply);
    }
  }

  ProgramBuilder& builder_;
  Emitter& emitter_;
  const Convolution& convolution_;
  isa::Pass pass_;
  const Tensor& source_;
  const Sink& sink_;
  const Section& section_;
  SlidingWindow slide_;
  Range source_blocks_;
};

}  // namespace

void lower_convolution(ProgramBuilder& builder, const Convolution& convolution, isa::Pass pass,
                       const Tensor& source, const Sink& sink) {
  // Cores that share the images each read all the weights; cores that share the blocks, the source.
  const bool weights_outweigh = convolution.weights.values.extent.size() > source.extent.size();
  const auto preferred = weights_outweigh ? &Box::blocks : &Box::images;
  builder.stage([&](Emitter& emitter) {
    const Box mine = share(sink.tensor.extent, emitter.core(), emitter.cores(),
                           {preferred, &Box::images, &Box::rows, &Box::blocks, &Box::columns});
    for (const Section& section : convolution.sections) {
      ConvolutionPass(builder, emitter, convolution, pass, source, sink, section).lower(mine);
    }
  });
}

}  // namespace eftrain::compiler
