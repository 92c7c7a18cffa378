#include "device/exact/multiply.h"

#include <array>
#include <vector>

#include "device/exact/arithmetic.h"

namespace eftrain::device::exact {
namespace {

using Line = std::array<Unpacked, isa::kLargestArray>;
using Matrix = std::array<Line, isa::kLargestArray>;

/// An output pixel: its place in the walk, and its row in the first block.
struct Pixel {
  int image;
  int row;
  int column;
  int offset;
};

/// One turn of the loops over blocks, source blocks and taps.
struct KernelTile {
  int block;
  int source_block;
  int tap_row;
  int tap_column;
};

class ArrayModel {
 public:
  ArrayModel(const isa::Multiply& multiply, Buffers& buffers)
      : multiply_(multiply), walk_(multiply.walk), buffers_(buffers), lanes_(buffers.lanes()) {
    for (int image = 0; image < walk_.images; ++image) {
      for (int row = 0; row < walk_.rows.count; ++row) {
        for (int column = 0; column < walk_.columns.count; ++column) {
          pixels_.push_back({image, row, column,
                             multiply.pixel + image * walk_.pixel_image_stride +
                                 row * walk_.pixel_row_stride +
                                 column * walk_.pixel_column_stride});
        }
      }
    }
  }

  bool run(Share share) {
    const int taps = walk_.taps();
    const int in_a_block = multiply_.source_blocks * taps;
    const int tiles = walk_.blocks * in_a_block;
    for (int index = 0; index < tiles; ++index) {
      const KernelTile tile{index / in_a_block, index % in_a_block / taps,
                            index % taps / walk_.columns.taps, index % walk_.columns.taps};
      if (multiply_.pass != isa::Pass::kUpdate) {
        stream_pixels(tile, multiply_.overwrite && index % in_a_block == 0, share);
      } else if (index >= share.first(tiles) && index < share.last(tiles)) {
        stream_channels(tile);
      }
    }
    return finite_;
  }

 private:
  /// FP and BP hold the kernel tile.
  void stream_pixels(const KernelTile& tile, bool overwrite, Share share) {
    const bool backward = multiply_.pass == isa::Pass::kBackward;
    for (int row = 0; row < lanes_; ++row) {
      const Line line = read(buffers_.at({isa::Buffer::kWeight, kernel_row(tile) + row}));
      for (int lane = 0; lane < lanes_; ++lane) {
        (backward ? held_[row][lane] : held_[lane][row]) = line[lane];
      }
    }
    const int count = static_cast<int>(pixels_.size());
    for (int index = share.first(count); index < share.last(count); ++index) {
      const Pixel& pixel = pixels_[index];
      accumulate(pixel_row(tile, pixel), read(source(tile, pixel)), overwrite);
    }
  }

  /// WU holds the losses of T pixels at a time.
  void stream_channels(const KernelTile& tile) {
    Matrix channels;
    for (std::size_t first = 0; first < pixels_.size(); first += lanes_) {
      for (int k = 0; k < lanes_; ++k) {
        Line inputs{};
        Line losses{};
        if (first + k < pixels_.size()) {
          inputs = read(source(tile, pixels_[first + k]));
          losses = read(buffers_.at({isa::Buffer::kWeight, pixel_row(tile, pixels_[first + k])}));
        }
        for (int lane = 0; lane < lanes_; ++lane) {
          channels[lane][k] = inputs[lane];
          held_[lane][k] = losses[lane];
        }
      }
      for (int channel = 0; channel < lanes_; ++channel) {
        accumulate(kernel_row(tile) + channel, channels[channel],
                   multiply_.overwrite && first == 0);
      }
    }
  }

  void accumulate(int row, const Line& streamed, bool overwrite) {
    float* const sums = buffers_.at({isa::Buffer::kAccumulator, row});
    for (int lane = 0; lane < lanes_; ++lane) {
      const Word product = dot(std::span(streamed).first(lanes_), held_[lane]);
      const Word sum = add(overwrite ? 0 : std::bit_cast<Word>(sums[lane]), product);
      finite_ = finite_ && is_finite(product) && is_finite(sum);
      sums[lane] = std::bit_cast<float>(sum);
    }
  }

  Line read(const float* row) {
    Line line;
    for (int lane = 0; lane < lanes_; ++lane) {
      const auto word = std::bit_cast<Word>(row[lane]);
      finite_ = finite_ && is_finite(word);
      line[lane] = unpack(word);
    }
    return line;
  }

  [[nodiscard]] const float* source(const KernelTile& tile, const Pixel& pixel) const {
    const int y = walk_.rows.position(pixel.row, tile.tap_row);
    const int x = walk_.columns.position(pixel.column, tile.tap_column);
    if (!walk_.rows.holds(y) || !walk_.columns.holds(x)) return buffers_.zeros();
    return buffers_.at({isa::Buffer::kInput, multiply_.source +
                                                 pixel.image * walk_.source_image_stride +
                                                 tile.source_block * walk_.source_block_stride +
                                                 y * walk_.columns.limit + x});
  }

  [[nodiscard]] int pixel_row(const KernelTile& tile, const Pixel& pixel) const {
    return pixel.offset + tile.block * walk_.pixel_block_stride;
  }

  [[nodiscard]] int kernel_row(const KernelTile& tile) const {
    return multiply_.kernel_row(tile.block, tile.source_block, tile.tap_row, tile.tap_column);
  }

  const isa::Multiply& multiply_;
  const isa::Walk& walk_;
  Buffers& buffers_;
  int lanes_;
  std::vector<Pixel> pixels_;
  /// [output lane][term]
  Matrix held_;
  bool finite_ = true;
};

}  // namespace

bool run_multiply(const isa::Multiply& multiply, Buffers& buffers, Share share) {
  return ArrayModel(multiply, buffers).run(share);
}

}  // namespace eftrain::device::exact
