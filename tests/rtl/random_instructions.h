#pragma once

// Instructions in forms that the compiler need not use, on the first rows of each buffer.

#include <limits>
#include <vector>

#include "isa/footprint.h"
#include "isa/instruction.h"
#include "support/dice.h"

namespace eftrain::testing {

/// The tiny board's buffers have so many at any array size.
inline constexpr int kRowsInUse = 288;

/// Deals out places for tiles of up to 64 rows, so that no two overlap.
class TilePlaces {
 public:
  explicit TilePlaces(Dice& dice) : dice_(dice) {}

  isa::Location to_read() { return take({0, 1, 2, 3}); }
  isa::Location to_write() { return take({0, 1, 3}); }

 private:
  isa::Location take(std::initializer_list<int> buffers) {
    constexpr int kQuarter = kRowsInUse / 4;
    isa::Location place;
    do {
      place = {static_cast<isa::Buffer>(dice_.pick(buffers)), kQuarter * dice_.roll(0, 3)};
    } while (std::ranges::count(taken_, place) > 0);
    taken_.push_back(place);
    return place + dice_.roll(0, kQuarter - 64);
  }

  Dice& dice_;
  std::vector<isa::Location> taken_;
};

/// Pixels with gaps between them, in up to 64 rows.
inline isa::Walk random_pixels(Dice& dice) {
  isa::Walk walk;
  walk.images = dice.roll(1, 2);
  walk.blocks = dice.roll(1, 3);
  walk.rows.count = walk.rows.limit = dice.roll(1, 2);
  walk.pixel_column_stride = dice.roll(1, 2);
  walk.columns.count = walk.columns.limit = dice.roll(1, 4 / walk.pixel_column_stride);
  walk.pixel_row_stride = walk.columns.count * walk.pixel_column_stride + dice.roll(0, 1);
  walk.pixel_block_stride = walk.rows.count * walk.pixel_row_stride;
  walk.pixel_image_stride = walk.blocks * walk.pixel_block_stride;
  return walk;
}

inline isa::Vector random_mix(Dice& dice) {
  TilePlaces places(dice);
  isa::Vector mix;
  mix.function = isa::Function::kMix;
  mix.clamp = dice.one_in(2);
  mix.immediate = 0.5F;
  mix.walk = random_pixels(dice);
  mix.target = places.to_write();
  const int in_place = dice.roll(0, 2);
  mix.a = {dice.one_in(4) ? isa::Source::kZero : isa::Source::kPixel,
           in_place == 1 ? mix.target : places.to_read()};
  mix.b = {isa::Source::kChannel, places.to_read()};
  mix.c = {isa::Source::kPixel, in_place == 2 ? mix.target : places.to_read()};
  return mix;
}

/// kMoments is given an a and a b too, which it must ignore.
inline isa::Vector random_two_sums(Dice& dice, isa::Function function) {
  TilePlaces places(dice);
  isa::Vector sums;
  sums.function = function;
  isa::Walk& walk = sums.walk;
  walk.blocks = dice.roll(1, 3);
  walk.rows.taps = walk.rows.limit = dice.roll(1, 3);
  walk.columns.taps = dice.roll(1, 6);
  walk.source_block_stride = walk.columns.taps + dice.roll(0, 1);
  walk.columns.limit = walk.blocks * walk.source_block_stride;
  walk.pixel_block_stride = 1;
  sums.target = places.to_write();
  sums.a = {isa::Source::kWindow, places.to_read()};
  sums.c = {isa::Source::kWindow,
            function == isa::Function::kMoments ? places.to_read() : places.to_write()};
  sums.b = {isa::Source::kWindow, dice.one_in(4) ? sums.c.location : places.to_read()};
  sums.immediate = 0.5F;
  if (dice.one_in(3)) {
    sums.b.source = isa::Source::kOne;
    sums.immediate = std::numeric_limits<float>::infinity();
  }
  return sums;
}

/// One of the functions that have per-channel values.
inline isa::Vector random_channel_function(Dice& dice) {
  if (dice.one_in(3)) return random_mix(dice);
  return random_two_sums(dice,
                         dice.one_in(2) ? isa::Function::kMoments : isa::Function::kGradientSums);
}

/// Depthwise or not, with padding, and with tiles at any row. FP's and BP's tiles may overlap.
inline isa::Multiply random_multiply(Dice& dice, int lanes) {
  isa::Multiply multiply;
  multiply.pass = static_cast<isa::Pass>(dice.roll(0, 2));
  multiply.overwrite = dice.one_in(2);
  multiply.depthwise = !dice.one_in(3);
  isa::Walk& walk = multiply.walk = random_pixels(dice);
  walk.columns.taps = dice.roll(1, 2);
  walk.columns.origin = dice.roll(-1, 0);
  walk.source_block_stride = walk.rows.limit * walk.columns.limit + dice.roll(0, 2);
  walk.source_image_stride = walk.blocks * walk.source_block_stride;
  const int tile_rows = dice.roll(multiply.pass == isa::Pass::kUpdate ? lanes : 1, lanes + 3);
  multiply.kernel = {dice.roll(0, 70), 0, tile_rows};
  multiply.kernel_block_stride = walk.columns.taps * tile_rows;
  multiply.source = dice.roll(0, kRowsInUse - 64);
  multiply.pixel = dice.roll(0, kRowsInUse - 64);
  return multiply;
}

}  // namespace eftrain::testing
