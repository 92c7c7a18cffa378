#include "compiler/lower/array/convolution.h"

#include <span>

#include "compiler/lower/array/backlog.h"
#include "compiler/lower/array/convolution_pass.h"

namespace eftrain::compiler {
namespace {

/// Part of the sum that makes an output: what one load of the source contributes.
struct Term {
  Range source_blocks;
  TapBox taps;
};

/// Some result blocks, with the per-channel values that stay on chip for them.
struct BlockGroup {
  Range blocks;
  Value bias;
  SinkWriter sink;
};

/// Writes a pass's instructions. The loops, outermost first:
///
///   held result blocks   their weights are loaded once and stay on chip across the batch
///     round              only if they cannot all stay: partial sums wait in DRAM
///       tile of pixels   whole rows; several images where they fit
///         group          of the held blocks; there are several only if pixels come first
///           term         load the source tile, multiply into every block of the group
///           bias, the sink's work, store
class ConvolutionWriter {
 public:
  ConvolutionWriter(const ConvolutionPass& pass, Emitter& emitter, const Tiling& tiling)
      : pass_(pass), emitter_(emitter), tiling_(tiling), reader_(emitter, pass.source) {}

  void write() {
    std::vector<Term> terms;
    for (const Range blocks : split(pass_.source_blocks, tiling_.source_blocks)) {
      for (const TapBox& taps : pass_.slide.tap_boxes(tiling_)) terms.push_back({blocks, taps});
    }
    for (const Range held : split(pass_.box.blocks, pass_.held_blocks(tiling_))) {
      start_groups(held);
      const std::vector<Box> tiles = pixel_tiles(pass_.box.with_blocks(held), tiling_);
      for (const std::span<const Box> run : runs_with_same_weights(tiles, pass_.options)) {
        write_rounds(run, terms);
      }
      for (BlockGroup& group : groups_) group.sink.close();
    }
  }

 private:
  void start_groups(Range held) {
    groups_.clear();
    Arena slot = emitter_.next_channel_slot();
    std::optional<isa::Location> biases;
    if (pass_.adds_bias()) {
      biases = emitter_.load(isa::Queue::kSideStream, pass_.convolution.bias->values,
                             Box{}.with_blocks(held), slot);
    }
    for (const Range blocks : split(held, tiling_.blocks)) {
      groups_.push_back({blocks,
                         biases ? per_channel(*biases + (blocks.first - held.first)) : 0.0F,
                         {emitter_, sink_, blocks, slot}});
    }
  }

  [[nodiscard]] Box weights_of(Range blocks, const Term& term) const {
    return pass_.weights_of(blocks, term.source_blocks, term.taps);
  }

  void write_rounds(std::span<const Box> tiles, std::span<const Term> terms) {
    for (bool first = true; !terms.empty(); first = false) {
      std::size_t count = 0;
      std::int64_t rows = 0;
      for (; count < terms.size(); ++count) {
        const std::int64_t more = weights_of(tiles.front().blocks, terms[count]).size();
        if (tiles.size() > 1 && rows + more > emitter_.weight_rows()) break;
        rows += more;
      }
      // With one tile of pixels, each weight is used once and need not stay.
      held_weights_.reset();
      if (tiles.size() > 1) held_weights_ = emitter_.next_weights(rows);
      write_round(tiles, terms.first(count), first, count == terms.size());
      terms = terms.subspan(count);
    }
  }

  void write_round(std::span<const Box> tiles, std::span<const Term> terms, bool first, bool last) {
    sink_.addend = first ? pass_.sink.addend : pass_.sink.tensor;
    const Sink partial{sink_.tensor, sink_.addend};
    Backlog backlog(emitter_.overlaps_tiles() && !pass_.source.is_stored());
    std::vector<isa::Location> kernels;
    for (const Box& pixels : tiles) {
      std::size_t kernel = 0;
      for (BlockGroup& group : groups_) {
        const Box tile = pixels.with_blocks(group.blocks);
        const isa::Location sums = emitter_.next_slot(isa::Buffer::kAccumulator).take(tile.size());
        for (const Term& term : terms) {
          if (kernel == kernels.size()) kernels.push_back(load_weights(group.blocks, term));
          add_term(tile, term, kernels[kernel++], sums, &group == &groups_.front(),
                   &term == &terms.front());
          backlog.clear();
        }
        backlog.add([&, tile, sums, &done = group] {
          Arena scratch = emitter_.next_slot(isa::Buffer::kScratch);
          SinkWriter to_partial(emitter_, partial, tile.blocks, scratch);
          (last ? done.sink : to_partial)
              .finish(tile, {each(sums), 1.0F, first ? done.bias : 0.0F}, scratch);
        });
      }
    }
    backlog.clear();
  }

  isa::Location load_weights(Range blocks, const Term& term) {
    const Tensor& stored = pass_.convolution.weights.values;
    const Box weights = weights_of(blocks, term);
    if (held_weights_)
      return emitter_.load(isa::Queue::kWeightStream, stored, weights, *held_weights_);
    return emitter_.load_next(isa::Buffer::kWeight, stored, weights, tiling_.flow.weight_streams);
  }

  void add_term(const Box& tile, const Term& term, isa::Location kernel, isa::Location sums,
                bool loads_source, bool overwrite) {
    const WindowTile cut =
        pass_.slide.cut(tile, pass_.convolution.met(tile.blocks, term.source_blocks), term.taps);
    if (loads_source)
      source_ = reader_.load_next(isa::Buffer::kInput, cut.source, tiling_.flow.source_streams);
    multiply_phases(emitter_,
                    {.pass = pass_.pass(),
                     .overwrite = overwrite,
                     .depthwise = pass_.convolution.depthwise,
                     .walk = {},
                     .source_blocks = term.source_blocks.count,
                     .source = source_.row,
                     .pixel = sums.row,
                     .kernel = {}},
                    cut, weights_of(tile.blocks, term), kernel.row, pass_.slide.backward);
  }

  const ConvolutionPass& pass_;
  Emitter& emitter_;
  const Tiling& tiling_;
  FeedReader reader_;
  /// The pass's, but for what a round adds.
  Sink sink_ = pass_.sink;
  std::vector<BlockGroup> groups_;
  std::optional<Arena> held_weights_;
  isa::Location source_;
};

}  // namespace

void multiply_phases(Emitter& emitter, const isa::Multiply& multiply, const WindowTile& cut,
                     const Box& weights, int kernel_row, bool backward) {
  for (const Phase& phase : cut.phases) {
    if (phase.idle && !multiply.overwrite) continue;
    isa::Multiply one = multiply;
    one.walk = phase.walk;
    one.pixel += phase.pixel_offset;
    if (phase.idle) one.source_blocks = 1;
    set_kernel(one, phase, weights, kernel_row, emitter.lanes(), backward);
    emitter.multiply(one);
  }
}

std::vector<std::span<const Box>> runs_with_same_weights(std::span<const Box> tiles,
                                                         const Options& options) {
  if (options.reuse_weights) return {tiles};
  std::vector<std::span<const Box>> runs;
  for (; !tiles.empty(); tiles = tiles.subspan(runs.back().size())) {
    const int image = tiles.front().images.first;
    runs.emplace_back(tiles.begin(), std::ranges::find_if(tiles, [&](const Box& tile) {
                        return tile.images.first != image;
                      }));
  }
  return runs;
}

void lower_convolution(ProgramBuilder& builder, const Convolution& convolution, isa::Pass pass,
                       const Feed& source, const Sink& sink) {
  const SlidingWindow slide{convolution.window, pass == isa::Pass::kBackward, source.extent(),
                            sink.tensor.extent};
  const std::vector<Box> pieces =
      sink.pieces(builder, convolution.weights.values.extent.size(), source.extent().size());
  builder.stage(pieces, [&](Emitter& emitter, const Box& piece, int) {
    SectionTiler tiler(builder, emitter);
    for (const Section& section : convolution.sections) {
      const Range blocks = slide.backward ? section.input_blocks : section.output_blocks;
      const Box box = piece.with_blocks(intersect(piece.blocks, blocks));
      if (box.empty()) continue;
      const ConvolutionPass one{
          emitter,
          builder.options(),
          convolution,
          section,
          slide,
          source,
          sink,
          box,
          convolution.summed(slide.backward ? section.output_blocks : section.input_blocks)};
      TilingProblem problem = one.problem();
      problem.lower = [&](Emitter& to, const Tiling& tiling) {
        ConvolutionWriter(one, to, tiling).write();
      };
      tiler.lower(problem);
    }
  });
}

}  // namespace eftrain::compiler
