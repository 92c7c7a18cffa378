#pragma once

#include <span>
#include <vector>

#include "compiler/lower/channel_rows.h"
#include "compiler/program/estimate.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// The mean of `count` values, and the sum of their squared distances from it.
struct Moments {
  isa::Location mean;
  isa::Location squares;
  double count = 0;
};

/// Chan's merge, which has none of the cancellation of E[x^2] - E[x]^2. It spoils `part`.
void merge(ChannelRows& rows, Moments& total, const Moments& part, isa::Location spare);

/// A tensor's moments in DRAM, in parts that each cover some of its pixels.
struct PartialMoments {
  /// Two images a part: the mean and the squares.
  Tensor values;
  /// The pixels in each part.
  std::vector<std::int64_t> counts;

  /// Merges the parts.
  Moments load(ChannelRows& rows) const;
};

/// A stage that gathers a tensor's moments.
PartialMoments measure_moments(ProgramBuilder& builder, const Tensor& input);

/// Room for the moments of `all`, with a part for each piece, or one if they all have every pixel.
PartialMoments room_for_moments(ProgramBuilder& builder, const Box& all,
                                std::span<const Box> pieces);

/// Gathers the moments of some blocks from their tiles, while each is on chip.
class MomentGatherer {
 public:
  /// The rows that it takes for each block.
  static constexpr int kChannelRows = 5;

  MomentGatherer(Emitter& emitter, Range blocks, Arena& channel_rows);

  /// Makes two passes over the tile, and overwrites `work`, which may be the tile itself.
  void add(const Box& tile, isa::Location values, isa::Location work);
  void store(const PartialMoments& partials, int part);

  static void add_time(const Tiling& tile, TileTime& time);

 private:
  Emitter& emitter_;
  ChannelRows rows_;
  Moments total_;
  Moments later_;
  isa::Location spare_;
};

}  // namespace eftrain::compiler
