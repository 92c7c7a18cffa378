#include "device/engine/exact/multiply.h"

#include <array>
#include <cstring>
#include <vector>

#include "device/engine/exact/arithmetic.h"
#include "device/engine/exact/vectorised.h"

namespace eftrain::device::exact {
namespace {

/// A row's numbers. Lanes beyond the array's are zeros.
struct Line {
  alignas(64) std::array<std::int32_t, isa::kLargestArray> significands{};
  alignas(64) std::array<std::int32_t, isa::kLargestArray> exponents{};

  Unpacked operator[](int lane) const { return {significands[lane], exponents[lane]}; }
  void set(int lane, Unpacked value) {
    significands[lane] = value.significand;
    exponents[lane] = value.exponent;
  }
};
using Matrix = std::array<Line, isa::kLargestArray>;

/// Null is padding. Returns whether every number is finite.
EFTRAIN_VECTORISED bool unpack_row(const float* row, int lanes, Line& line) {
  if (row == nullptr) {
    line = {};
    return true;
  }
  int not_finite = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    const auto word = std::bit_cast<Word>(row[lane]);
    not_finite |= static_cast<int>(!is_finite(word));
    line.set(lane, unpack(word));
  }
  return not_finite == 0;
}

/// Adds `dot` of the streamed line with each held lane to `sums`, and returns whether all stayed
/// finite.
EFTRAIN_VECTORISED bool add_dots(const Line& streamed, const Matrix& held, int lanes, Word* sums) {
  // Most terms are zero, after a ReLU or before a max pool.
  std::uint32_t terms = 0;
  for (int k = 0; k < isa::kLargestArray; ++k) {
    terms |= static_cast<std::uint32_t>(streamed.significands[k] != 0) << k;
  }
  if (terms == 0) return true;

  constexpr int kGroup = 16;
  int not_finite = 0;
  for (int first = 0; first < lanes; first += kGroup) {
    std::array<int, kGroup> largest{};
    for (int k = 0; k < lanes; ++k) {
#pragma GCC unroll 1
      for (int i = 0; i < kGroup; ++i) {
        const int exponent = streamed.exponents[k] + held[k].exponents[first + i];
        largest[i] = exponent > largest[i] ? exponent : largest[i];
      }
    }
    std::array<std::int64_t, kGroup> totals{};
    for (std::uint32_t left = terms; left != 0; left &= left - 1) {
      const int k = std::countr_zero(left);
#pragma GCC unroll 1
      for (int i = 0; i < kGroup; ++i) {
        totals[i] += aligned_product(streamed[k], held[k][first + i], largest[i]);
      }
    }
#pragma GCC unroll 1
    for (int i = 0; i < kGroup; ++i) {
      const Word product = round_dot(totals[i], largest[i]);
      const Word sum = add(sums[first + i], product);
      not_finite |= static_cast<int>(!is_finite(product)) | static_cast<int>(!is_finite(sum));
      sums[first + i] = sum;
    }
  }
  return not_finite == 0;
}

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
  ArrayModel(const isa::Multiply& multiply, const MultiplyViews& views, int lanes)
      : multiply_(multiply), walk_(multiply.walk), views_(views), lanes_(lanes) {
    for (int image = 0; image < walk_.images; ++image) {
      for (int row = 0; row < walk_.rows.count; ++row) {
        for (int column = 0; column < walk_.columns.count; ++column) {
          pixels_.push_back({image, row, column,
                             image * walk_.pixel_image_stride + row * walk_.pixel_row_stride +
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
    for (int row = 0; row < lanes_; ++row) {
      if (multiply_.pass == isa::Pass::kBackward) {
        read_as_column(kernel_row(tile, row), row, held_);
      } else {
        read(kernel_row(tile, row), held_[row]);
      }
    }
    const int count = static_cast<int>(pixels_.size());
    for (int index = share.first(count); index < share.last(count); ++index) {
      const Pixel& pixel = pixels_[index];
      read(source(tile, pixel), line_);
      accumulate(pixel_row(tile, pixel), line_, overwrite);
    }
  }

  /// WU holds the gradients of T pixels at a time.
  void stream_channels(const KernelTile& tile) {
    for (std::size_t first = 0; first < pixels_.size(); first += lanes_) {
      for (int k = 0; k < lanes_; ++k) {
        const Pixel* const pixel = first + k < pixels_.size() ? &pixels_[first + k] : nullptr;
        read_as_column(pixel != nullptr ? source(tile, *pixel) : nullptr, k, channels_);
        read(pixel != nullptr ? pixel_row(tile, *pixel) : nullptr, held_[k]);
      }
      for (int channel = 0; channel < lanes_; ++channel) {
        accumulate(kernel_row(tile, channel), channels_[channel],
                   multiply_.overwrite && first == 0);
      }
    }
  }

  void accumulate(float* sums, const Line& streamed, bool overwrite) {
    const std::size_t bytes = lanes_ * sizeof(Word);
    overwrite ? std::memset(sums_.data(), 0, bytes) : std::memcpy(sums_.data(), sums, bytes);
    if (!add_dots(streamed, held_, lanes_, sums_.data())) finite_ = false;
    std::memcpy(sums, sums_.data(), bytes);
  }

  void read(const float* row, Line& line) {
    if (!unpack_row(row, lanes_, line)) finite_ = false;
  }

  void read_as_column(const float* row, int column, Matrix& matrix) {
    read(row, line_);
    for (int lane = 0; lane < lanes_; ++lane) matrix[lane].set(column, line_[lane]);
  }

  [[nodiscard]] const float* source(const KernelTile& tile, const Pixel& pixel) const {
    const int y = walk_.rows.position(pixel.row, tile.tap_row);
    const int x = walk_.columns.position(pixel.column, tile.tap_column);
    if (!walk_.rows.holds(y) || !walk_.columns.holds(x)) return nullptr;
    const int block = multiply_.source_block(tile.block, tile.source_block);
    return views_.source + (pixel.image * walk_.source_image_stride +
                            block * walk_.source_block_stride + y * walk_.columns.limit + x) *
                               lanes_;
  }

  [[nodiscard]] float* pixel_row(const KernelTile& tile, const Pixel& pixel) const {
    return views_.pixel + (pixel.offset + tile.block * walk_.pixel_block_stride) * lanes_;
  }

  [[nodiscard]] float* kernel_row(const KernelTile& tile, int row) const {
    const int first =
        multiply_.kernel_row(tile.block, tile.source_block, tile.tap_row, tile.tap_column);
    return views_.kernel + (first - multiply_.kernel.first + row) * lanes_;
  }

  const isa::Multiply& multiply_;
  const isa::Walk& walk_;
  const MultiplyViews& views_;
  int lanes_;
  std::vector<Pixel> pixels_;
  /// [term][output lane]
  Matrix held_;
  /// [channel][pixel]
  Matrix channels_;
  Line line_;
  alignas(64) std::array<Word, isa::kLargestArray> sums_{};
  bool finite_ = true;
};

}  // namespace

bool run_multiply(const isa::Multiply& multiply, const MultiplyViews& views, int lanes,
                  Share share) {
  return ArrayModel(multiply, views, lanes).run(share);
}

}  // namespace eftrain::device::exact
