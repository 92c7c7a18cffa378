#include "compiler/lower/resampling.h"

#include <algorithm>
#include <climits>
#include <optional>

#include "support/error.h"

namespace eftrain::compiler {
namespace {

/// Neighbouring source places that have one weight: the taps of one instruction.
struct Taps {
  Range places;
  float weight = 0;
};

/// Outputs at even steps whose taps are alike and at even steps too: one instruction's pixels.
struct Progression {
  int count = 1;
  int output_step = 0;
  int source_step = 0;
};

/// What each place of the result is made from.
class Recipes {
 public:
  Recipes(std::vector<graph::Tie> ties, int outputs)
      : terms_(outputs), lowest_(outputs), highest_(outputs) {
    std::ranges::stable_sort(ties, {}, &graph::Tie::from);
    for (const graph::Tie& tie : ties) {
      std::vector<Taps>& terms = terms_[tie.to];
      if (!terms.empty() && terms.back().places.end() == tie.from &&
          terms.back().weight == tie.weight) {
        ++terms.back().places.count;
      } else {
        terms.push_back({{tie.from, 1}, tie.weight});
      }
    }
    int highest = ties.empty() ? 0 : ties.front().from;
    for (int output = 0; output < outputs; ++output) {
      // A place that no tie leads to is zero times one that is loaded anyway.
      if (terms_[output].empty()) terms_[output].push_back({{highest, 1}, 0});
      highest_[output] = highest = std::max(highest, terms_[output].back().places.last());
    }
    for (int output = outputs, lowest = INT_MAX; output-- > 0;) {
      lowest_[output] = lowest = std::min(lowest, terms_[output].front().places.first);
    }
  }

  /// Places that hold all that `outputs` read.
  [[nodiscard]] Range source_of(Range outputs) const {
    return {lowest_[outputs.first], highest_[outputs.last()] - lowest_[outputs.first] + 1};
  }

  [[nodiscard]] int most_source(int outputs) const {
    int most = 0;
    for (int first = 0; first + outputs <= std::ssize(terms_); ++first)
      most = std::max(most, source_of({first, outputs}).count);
    return most;
  }

  /// Calls `visit(term's number, first output, its taps, progression)` for each instruction. Each
  /// output's terms come in order.
  void for_each_instruction(Range outputs, auto&& visit) const {
    for (std::size_t term = 0;; ++term) {
      std::vector<const Taps*> waiting;
      for (int output = outputs.first; output < outputs.end(); ++output)
        waiting.push_back(term < terms_[output].size() ? &terms_[output][term] : nullptr);
      if (std::ranges::count(waiting, nullptr) == outputs.count) return;
      for (int first = 0; first < outputs.count; ++first) {
        if (waiting[first] == nullptr) continue;
        const Progression run = longest_progression(std::span(waiting).subspan(first));
        visit(term, first, *waiting[first], run);
        for (int index = 0; index < run.count; ++index)
          waiting[first + index * run.output_step] = nullptr;
      }
    }
  }

 private:
  static Progression longest_progression(std::span<const Taps* const> waiting) {
    // A map that grows or shrinks by a simple ratio repeats itself within these.
    constexpr int kLongestOutputStep = 16;
    constexpr int kLongestSourceStep = 256;
    const Taps& first = *waiting.front();
    Progression best;
    for (int step = 1; step <= kLongestOutputStep && step * best.count < std::ssize(waiting);
         ++step) {
      if (waiting[step] == nullptr) continue;
      Progression run{1, step, waiting[step]->places.first - first.places.first};
      if (run.source_step < 0 || run.source_step > kLongestSourceStep) continue;
      for (; run.count * step < std::ssize(waiting); ++run.count) {
        const Taps* const next = waiting[run.count * step];
        if (next == nullptr || next->weight != first.weight ||
            next->places.count != first.places.count ||
            next->places.first != first.places.first + run.count * run.source_step)
          break;
      }
      if (run.count > best.count) best = run;
    }
    return best;
  }

  std::vector<std::vector<Taps>> terms_;
  /// Of the places that an output and all later ones read, and that it and all earlier ones read.
  std::vector<int> lowest_;
  std::vector<int> highest_;
};

void resample_tile(Emitter& emitter, Along along, const Recipes& recipes, const Tensor& source,
                   SinkWriter& writer, const Box& tile) {
  const bool down = along == Along::kRows;
  Range Box::*const axis = down ? &Box::rows : &Box::columns;
  Box read = tile;
  read.*axis = recipes.source_of(tile.*axis);
  const isa::Location values = emitter.load_next(isa::Buffer::kInput, source, read);
  Arena scratch = emitter.next_slot(isa::Buffer::kScratch);
  const isa::Location result = scratch.take(tile.size());

  isa::Walk whole = map_walk(tile);
  whole.rows = {.count = tile.rows.count, .limit = read.rows.count};
  whole.columns = {.count = tile.columns.count, .limit = read.columns.count};
  whole.source_block_stride = read.map_size();
  whole.source_image_stride = read.blocks.count * read.map_size();
  whole.pixel_row_stride = tile.columns.count;
  recipes.for_each_instruction(
      tile.*axis, [&](std::size_t term, int first, const Taps& taps, const Progression& run) {
        isa::Walk walk = whole;
        (down ? walk.rows : walk.columns) = {
            run.count, taps.places.count, taps.places.first - (read.*axis).first, run.source_step,
            1,         (read.*axis).count};
        (down ? walk.pixel_row_stride : walk.pixel_column_stride) *= run.output_step;
        const isa::Location target = result + first * (down ? tile.columns.count : 1);
        emitter.compute(walk, target,
                        {window(values), taps.weight, term == 0 ? Value(0.0F) : each(target)});
      });
  writer.finish(tile, {each(result)}, scratch, result);
}

}  // namespace

void lower_resampling(ProgramBuilder& builder, Along along, const std::vector<graph::Tie>& ties,
                      const Tensor& source, const Sink& sink) {
  int Tiling::*const loop = along == Along::kRows ? &Tiling::rows : &Tiling::columns;
  const int outputs = whole_of(sink.tensor.extent).*loop;
  const Recipes recipes(ties, outputs);
  const auto source_tile = [&](Tiling tile) {
    tile.*loop = recipes.most_source(tile.*loop);
    return tile;
  };
  const int terms = ceil_div(static_cast<int>(ties.size()), outputs);

  builder.stage(sink.pieces(builder), [&](Emitter& emitter, const Box& piece, int) {
    const Tiling whole = whole_of(piece);
    const auto fits = [&](const Tiling& tile) {
      return source_tile(tile).size() <= emitter.slot_rows(isa::Buffer::kInput) &&
             tile.size() * (1 + sink.scratch_tiles()) <= emitter.slot_rows(isa::Buffer::kScratch) &&
             tile.blocks * sink.channel_rows() <= emitter.channel_slot_rows();
    };
    if (!fits({})) {
      reject("a layer makes one pixel from {} along an axis of a map; this board's buffers hold {}",
             recipes.most_source(1), emitter.slot_rows(isa::Buffer::kInput));
    }
    const auto estimate = [&](const Estimator& estimator, const Tiling& tiling) {
      const bool follows = tiles_follow(whole, tiling);
      return estimator.stream(whole, tiling, [&](const Tiling& tile) {
        TileTime time{.input = estimator.transfer(source, source_tile(tile).box(), follows),
                      .vector = Estimator::vector(tile.size() * terms),
                      .instructions = 1.0 + terms};
        sink.add_time(estimator, tile, follows, false, time);
        return time;
      });
    };
    const auto lower = [&](Emitter& to, const Tiling& tiling) {
      for (const Range blocks : split(piece.blocks, tiling.blocks)) {
        Arena channel_rows = to.next_channel_slot();
        SinkWriter writer(to, sink, blocks, channel_rows);
        for (const Box& tile : pixel_tiles(piece.with_blocks(blocks), tiling))
          resample_tile(to, along, recipes, source, writer, tile);
        writer.close();
      }
    };
    lower(emitter, builder.choose_tiling(
                       {whole,
                        {},
                        {{&Tiling::columns}, {&Tiling::rows}, {&Tiling::blocks}, {&Tiling::images}},
                        fits,
                        estimate,
                        lower}));
  });
}

}  // namespace eftrain::compiler
