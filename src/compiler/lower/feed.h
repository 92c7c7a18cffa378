#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "compiler/lower/window.h"
#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// A tensor as a pass reads it: either as it is stored, or worked out from stored ones while each
/// tile is on its way in. The latter saves a stage, with its trip to DRAM and back.
class Feed {
 public:
  Feed(const Tensor& stored)  // NOLINT(google-explicit-constructor): a tensor is the plain case
      : first_(stored), extent_(stored.extent) {}

  // Coefficients are per-channel values, one an image.

  /// values * gain, plus an offset if there is a second coefficient, and then a plain ReLU or one
  /// with a ceiling.
  static Feed affine(const Tensor& values, const Tensor& coefficients,
                     const std::optional<graph::Relu>& activation = std::nullopt);
  /// first * the first coefficient + second * the next + the last
  static Feed mixed(const Tensor& first, const Tensor& second, const Tensor& coefficients);
  /// The gradient of a max pool's input, which has this extent.
  static Feed unpooled(const Tensor& gradient, const Tensor& winners, const graph::Window& window,
                       const Box& extent);

  [[nodiscard]] const Box& extent() const { return extent_; }
  [[nodiscard]] bool is_stored() const { return !second_ && !coefficients_; }
  /// Its tile is written over a loaded one, so a later load there must wait for the tile's use.
  [[nodiscard]] bool is_made_in_place() const { return coefficients_.has_value(); }
  [[nodiscard]] int tensors() const { return second_ ? 2 : 1; }
  /// The tensor itself if it is stored, else the first that it is made from.
  [[nodiscard]] const Tensor& base() const { return first_; }
  [[nodiscard]] const std::optional<Tensor>& coefficients() const { return coefficients_; }

  /// The most buffer rows that are loaded for a tile of this size.
  [[nodiscard]] std::int64_t staged_rows(const Box& tile) const;
  /// What FeedReader::load_next takes of a slot.
  [[nodiscard]] std::int64_t slot_rows(const Box& tile) const {
    return staged_rows(tile) + (pool_ ? tile.size() : 0);
  }

  /// For one tile: `input` is each stream's time. See Estimator::transfer for the rest.
  [[nodiscard]] TileTime time(const Estimator& estimator, const Box& tile, bool follows,
                              int streams = 1) const;

 private:
  friend class FeedReader;

  [[nodiscard]] SlidingWindow unpooling() const { return {*pool_, true, first_.extent, extent_}; }
  [[nodiscard]] Box most_loaded(const Box& tile) const;

  Tensor first_;
  Box extent_;
  std::optional<Tensor> second_;
  std::optional<Tensor> coefficients_;
  std::optional<graph::Relu> activation_;
  std::optional<graph::Window> pool_;
};

/// Brings a feed's tiles on chip. Coefficients stay there from tile to tile, so nothing else may
/// use the rows that it is given until it is done.
class FeedReader {
 public:
  FeedReader(Emitter& emitter, const Feed& feed) : emitter_(emitter), feed_(feed) {}

  /// As Emitter::load_next.
  isa::Location load_next(isa::Buffer buffer, const Box& tile, int streams = 1);
  /// The same into `slot`, which is of that buffer, with the loads dealt out evenly.
  isa::Location load(Arena slot, isa::Buffer buffer, const Box& tile, int streams);

  /// Where a tile's ingredients lie.
  struct Staged {
    Box tile;
    isa::Location first;
    isa::Location second;
    isa::Location coefficients;
  };

  /// The two halves of `load_next`, for a pass that shares its streams among several feeds. The
  /// first takes rows from the arenas, and adds to the loads that the caller must then write.
  Staged stage(const Box& tile, Arena& coefficient_rows, Arena& arena, std::vector<Load>& loads);
  /// Of a feed that is not stored. `target` may be where the first ingredient lies, but for a pool.
  void deliver(const Staged& staged, isa::Location target);

 private:
  /// Whether the coefficients of these blocks are still to be loaded there.
  bool replaces_coefficients(isa::Location location, Range blocks);
  [[nodiscard]] WindowTile cut_windows(const Box& tile) const;

  Emitter& emitter_;
  const Feed& feed_;
  std::vector<std::pair<isa::Location, Range>> held_;
};

/// values * gain + offset, through a ReLU that has no negative slope.
Formula affine_formula(Value values, Value gain, Value offset,
                       const std::optional<graph::Relu>& activation);

}  // namespace eftrain::compiler
