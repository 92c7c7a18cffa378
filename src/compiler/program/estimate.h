#pragma once

// Quick estimates, by which the scheduler decides which tilings are worth a prediction. They take a
// pass as a pipeline that its slowest queue paces, and err on the short side.

#include <span>

#include "compiler/tensors/tensor.h"
#include "compiler/tensors/tiling.h"
#include "eftrain/data_layout.h"
#include "isa/board.h"

namespace eftrain::compiler {

/// The cycles that each queue spends on one tile.
struct TileTime {
  double input = 0;
  double weight = 0;
  double array = 0;
  double side = 0;
  double vector = 0;
  double store = 0;
  double instructions = 0;
  /// The side stream's part in another's loads.
  double sharing = 0;
  /// The vector unit's work on the array's operands, between their loads and the multiply.
  double feeding = 0;
  /// The part of that which overwrites what was loaded.
  double feeding_in_place = 0;

  /// Adds the load of the stream that is shared to the others that share it. A third stream takes
  /// `third_share` of what the first does.
  void spread(const Flow& flow, double third_share = 0);
  /// Adds a feed's time, where its loads go to the weight buffer.
  void add_weight_load(const TileTime& loading, double times = 1) {
    weight += times * loading.input;
    vector += times * loading.vector;

    instructions += times * loading.instructions;
  }
  /// From the tile's sums to the end of its store.
  [[nodiscard]] double tail() const { return vector + store; }
};

class Estimator {
 public:
  Estimator(const isa::Board& board, DataLayout layout) : board_(board), layout_(layout) {}

  /// `follows` says that a box that is one burst starts where the one before it ended.
  /// If several streams share it, the time is that of each.
  [[nodiscard]] double transfer(const Tensor& tensor, const Box& box, bool follows,
                                int streams = 1) const;
  /// Each stream's time in Emitter::share_loads, for loads that would take one stream `cycles`.
  [[nodiscard]] double shared_loads(double cycles, int loads, int streams) const;
  [[nodiscard]] double multiply(isa::Pass pass, std::int64_t pixels, std::int64_t matrices) const;
  [[nodiscard]] static double vector(std::int64_t terms);
  /// From one tile to the next, once the pipeline is full.
  [[nodiscard]] double pace(const TileTime& time) const;

  /// A pass without the array, from the time of a tile of each size.
  [[nodiscard]] Estimate stream(const Tiling& whole, const Tiling& tiling,
                                const std::function<TileTime(const Tiling&)>& time_of) const;

 private:
  const isa::Board& board_;
  DataLayout layout_;
};

/// Calls `visit(tile, how many)` for each size of tile along `loops`: a loop's last may be short.
void for_each_size(const Tiling& whole, Tiling tiling, std::span<int Tiling::*const> loops,
                   auto&& visit, double count = 1) {
  if (loops.empty()) return visit(tiling, count);
  int Tiling::*const loop = loops.front();
  const int full = whole.*loop / tiling.*loop;
  for_each_size(whole, tiling, loops.subspan(1), visit, count * full);
  tiling.*loop = whole.*loop % tiling.*loop;
  if (tiling.*loop > 0) for_each_size(whole, tiling, loops.subspan(1), visit, count);
}

inline constexpr std::array kPixelLoops{&Tiling::images, &Tiling::rows, &Tiling::columns};
inline constexpr std::array kResultLoops{&Tiling::images, &Tiling::rows, &Tiling::columns,
                                         &Tiling::blocks};

/// Whether, in `pixel_tiles`' order, a tile that is one burst starts where the one before ended.
inline bool tiles_follow(const Tiling& whole, const Tiling& tiling) {
  return tiling.rows < whole.rows || tiling.columns < whole.columns ||
         tiling.blocks == whole.blocks || whole.images == 1;
}

}  // namespace eftrain::compiler
