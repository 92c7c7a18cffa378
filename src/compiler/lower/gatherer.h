#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/lower/channel_rows.h"
#include "compiler/program/estimate.h"
#include "compiler/program/program_builder.h"

namespace eftrain::compiler {

/// The two numbers that a normalisation needs for each channel of a tensor. Of values, they are the
/// mean and the sum of the squared distances from it. Of a gradient, they are its sum, and the sum
/// of its product with the values' distances from their mean.
struct Gathering {
  /// Of the values, if the tensor is a gradient.
  std::optional<Tensor> mean = std::nullopt;
  /// Set by a stage that gathers: two images for each of `pieces`, which divide the pixels.
  std::optional<Tensor> parts = std::nullopt;
  std::vector<Box> pieces = {};

  /// Before that stage. Its pieces either all have every pixel, or all have every block.
  void make_room(ProgramBuilder& builder, const Tensor& tensor, std::span<const Box> stages_pieces);
};

/// Gathers for some blocks of one piece, with one pass over each tile while it is on chip.
class Gatherer {
 public:
  /// The rows that it takes for each block.
  static constexpr int kChannelRows = 5;

  Gatherer(Emitter& emitter, const Gathering& gathering, Range blocks, Arena& channel_rows);

  void add_values(const Box& tile, isa::Location values);
  /// The gradient counts only where `gate`, if given, is between 0 and the ceiling. What counts is
  /// written over the values.
  void add_gradient(const Box& tile, isa::Location gradient, isa::Location values,
                    std::optional<isa::Location> gate = std::nullopt, float ceiling = kNoCeiling);
  void store();

  static void add_time(const Tiling& tile, TileTime& time);

 private:
  void add(const Box& tile, const Formula& sums);

  Emitter& emitter_;
  const Gathering& gathering_;
  ChannelRows rows_;
  /// Two values each. The instructions want the centre after the tile's sums.
  isa::Location totals_;
  isa::Location tile_sums_;
  isa::Location centre_;
  int part_ = 0;
  std::int64_t count_ = 0;
};

}  // namespace eftrain::compiler
