// The array's three passes on SIMD registers. Highway includes this once for each instruction set.

#if defined(EFTRAIN_MULTIPLY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_MULTIPLY_INL_H
#undef EFTRAIN_MULTIPLY_INL_H
#else
#define EFTRAIN_MULTIPLY_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "device/kernels.h"
#include "device/simd/workspace.h"

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// AVX-512 and AArch64 have 32 vector registers; the others 16.
inline constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;

/// Hides where a pointer came from. Otherwise GCC folds the sum that made it into each access, as a
/// slower indexed address, and runs out of registers.
HWY_INLINE const float* in_register(const float* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// The one kernel of all three passes: a block of sums, held in registers, to which each step adds
/// the outer product of `Rows` scalars and `Vectors` vectors.
template <class D, int Rows, int Vectors>
class Sums {
 public:
  /// `row(i)` is the address of row i's first vector; its others follow at steps of `gap`.
  HWY_INLINE Sums(bool overwrite, auto row, int gap) {
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 2
      for (int v = 0; v < Vectors; ++v) {
        sums_[i][v] = overwrite ? hn::Zero(D()) : hn::LoadU(D(), row(i) + v * gap);
      }
    }
  }

  HWY_INLINE void add_outer_product(auto scalar, const float* vectors, std::ptrdiff_t gap) {
    hn::Vec<D> held[Vectors];
#pragma GCC unroll 2
    for (int v = 0; v < Vectors; ++v) held[v] = hn::LoadU(D(), vectors + v * gap);
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
      const auto streamed = hn::Set(D(), scalar(i));
#pragma GCC unroll 2
      for (int v = 0; v < Vectors; ++v) sums_[i][v] = hn::MulAdd(streamed, held[v], sums_[i][v]);
    }
  }

  HWY_INLINE void store(auto row, int gap) const {
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 2
      for (int v = 0; v < Vectors; ++v) hn::StoreU(sums_[i][v], D(), row(i) + v * gap);
    }
  }

 private:
  hn::Vec<D> sums_[Rows][Vectors];
};

/// One or two vectors of output lanes. Two may lie in different blocks, so each operand has a gap.
struct Band {
  float* pixel;
  float* kernel;
  int pixel_gap;
  int kernel_gap;
};

/// One instruction. `FixedLanes` is T where it is known at compile time, or 0.
template <class D, int FixedLanes>
class Multiplier {
 public:
  Multiplier(const isa::Multiply& multiply, Buffers& buffers, Workspace& workspace)
      : multiply_(multiply),
        buffers_(buffers),
        workspace_(workspace),
        offsets_(workspace.offsets(multiply, buffers)),
        input_(buffers.at({isa::Buffer::kInput, 0})),
        pixels_(multiply.walk.pixels()) {
    workspace.tap_offsets.clear();
    for (int row = 0; row < multiply.walk.rows.taps; ++row) {
      for (int column = 0; column < multiply.walk.columns.taps; ++column) {
        workspace.tap_offsets.push_back(multiply.kernel.of(row, column) * lanes());
      }
    }
  }

  void run(Share share) {
    float* const accumulator = buffers_.at({isa::Buffer::kAccumulator, 0});
    float* const weights = buffers_.at({isa::Buffer::kWeight, 0});
    if (multiply_.pass == isa::Pass::kUpdate) {
      // Chunks of pixels stay in the L1 cache while every tap goes over them.
      constexpr int kChunk = 128;
      for (int first = 0; first < pixels_; first += kChunk) {
        for_each_band(weights, accumulator, [&]<int Vectors>(const Band& band) {
          sum_over_pixels<Vectors>(band, first, std::min(first + kChunk, pixels_), share);
        });
      }
      return;
    }
    float* const kernels = multiply_.pass == isa::Pass::kBackward ? transposed(weights) : weights;
    for_each_band(accumulator, kernels, [&]<int Vectors>(const Band& band) {
      constexpr int kStrip = kManyRegisters ? 8 : 6;
      int pixel = share.first(pixels_);
      const int last = share.last(pixels_);
      for (; pixel + kStrip <= last; pixel += kStrip) sum_over_taps<kStrip, Vectors>(band, pixel);
      for (; pixel + 4 <= last; pixel += 4) sum_over_taps<4, Vectors>(band, pixel);
      for (; pixel < last; ++pixel) sum_over_taps<1, Vectors>(band, pixel);
    });
  }

 private:
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));

  [[nodiscard]] int lanes() const { return FixedLanes != 0 ? FixedLanes : buffers_.lanes(); }

  void for_each_band(float* pixel_buffer, float* kernel_buffer, auto&& visit) const {
    const int in_a_row = lanes() / kWidth;
    const int vectors = multiply_.walk.blocks * in_a_row;
    const auto offset = [&](int vector, int block_stride) {
      return vector / in_a_row * block_stride * lanes() + vector % in_a_row * kWidth;
    };
    for (int vector = 0; vector < vectors; vector += 2) {
      const int pixel = offset(vector, multiply_.walk.pixel_block_stride);
      const int kernel = offset(vector, multiply_.kernel_block_stride);
      const Band band{pixel_buffer + multiply_.pixel * lanes() + pixel, kernel_buffer + kernel,
                      offset(vector + 1, multiply_.walk.pixel_block_stride) - pixel,
                      offset(vector + 1, multiply_.kernel_block_stride) - kernel};
      if (vector + 1 < vectors) {
        visit.template operator()<2>(band);
      } else {
        visit.template operator()<1>(band);
      }
    }
  }

  /// Where a row is an even number of vectors, a band never spans blocks and its gap is a constant.
  static int gap(int band_gap) {
    return FixedLanes != 0 && FixedLanes % (2 * kWidth) == 0 ? kWidth : band_gap;
  }

  /// FP and BP, for a strip of pixels.
  template <int Rows, int Vectors>
  HWY_NOINLINE void sum_over_taps(const Band& band, int first_pixel) const {
    const int lane_count = lanes();
    const std::int32_t* const targets = offsets_.pixels.data() + first_pixel;
    const auto target = [&](int i) { return band.pixel + targets[i]; };
    Sums<D, Rows, Vectors> sums(multiply_.overwrite, target, gap(band.pixel_gap));
    for (int block = 0; block < multiply_.source_blocks; ++block) {
      const float* const input = input_ + block * multiply_.walk.source_block_stride * lane_count;
      const float* const kernels =
          band.kernel + block * multiply_.kernel_source_stride * lane_count;
      const std::int32_t* offsets = offsets_.sources.data() + first_pixel;
      for (const std::int32_t tap_offset : workspace_.tap_offsets) {
        const float* sources[Rows];
#pragma GCC unroll 8
        for (int i = 0; i < Rows; ++i) sources[i] = in_register(input + offsets[i]);
        offsets += pixels_;
        const float* const tile = in_register(kernels + tap_offset);
        const auto add_lane = [&](std::ptrdiff_t lane) HWY_ATTR {
          sums.add_outer_product([&](int i) { return sources[i][lane]; }, tile + lane * lane_count,
                                 gap(band.kernel_gap));
        };
        if constexpr (FixedLanes != 0) {
#pragma GCC unroll 16
          for (int lane = 0; lane < FixedLanes; ++lane) add_lane(lane);
        } else {
          for (std::ptrdiff_t lane = 0; lane < lane_count; ++lane) add_lane(lane);
        }
      }
    }
    sums.store(target, gap(band.pixel_gap));
  }

  /// WU, for a chunk of pixels. Threads share the kernel tiles.
  template <int Vectors>
  void sum_over_pixels(const Band& band, int first, int last, Share share) const {
    constexpr int kStrip = kManyRegisters ? 16 / Vectors : 6;
    const int taps = multiply_.walk.taps();
    const int tiles = multiply_.source_blocks * taps;
    for (int tile = share.first(tiles); tile < share.last(tiles); ++tile) {
      const int block = tile / taps;
      const int tap = tile % taps;
      const TileSum sum{input_ + block * multiply_.walk.source_block_stride * lanes(),
                        offsets_.sources.data() + std::ptrdiff_t{tap} * pixels_,
                        band.kernel + block * multiply_.kernel_source_stride * lanes() +
                            workspace_.tap_offsets[tap],
                        first, last};
      int lane = 0;
      for (; lane + kStrip <= lanes(); lane += kStrip)
        sum_tile_rows<kStrip, Vectors>(band, sum, lane);
      for (; lane + 4 <= lanes(); lane += 4) sum_tile_rows<4, Vectors>(band, sum, lane);
      for (; lane < lanes(); ++lane) sum_tile_rows<1, Vectors>(band, sum, lane);
    }
  }

  struct TileSum {
    const float* input;
    const std::int32_t* sources;
    float* tile;
    int first_pixel;
    int last_pixel;
  };

  template <int Rows, int Vectors>
  HWY_NOINLINE void sum_tile_rows(const Band& band, const TileSum& sum, int first_lane) const {
    const auto target = [&](int i) { return sum.tile + (first_lane + i) * lanes(); };
    Sums<D, Rows, Vectors> sums(multiply_.overwrite && sum.first_pixel == 0, target,
                                gap(band.kernel_gap));
    const float* const input = sum.input + first_lane;
    const std::int32_t* const losses = offsets_.pixels.data();
#pragma GCC unroll 2
    for (std::ptrdiff_t pixel = sum.first_pixel; pixel < sum.last_pixel; ++pixel) {
      const float* const source = in_register(input + sum.sources[pixel]);
      sums.add_outer_product([&](int i) { return source[i]; },
                             in_register(band.pixel + losses[pixel]), gap(band.pixel_gap));
    }
    sums.store(target, gap(band.kernel_gap));
  }

  /// The weight buffer's mirror, with this instruction's tiles up to date.
  float* transposed(const float* weights) const {
    float* const mirror = workspace_.transposed.data();
    for (int block = 0; block < multiply_.walk.blocks; ++block) {
      for (int source_block = 0; source_block < multiply_.source_blocks; ++source_block) {
        const int first_row =
            block * multiply_.kernel_block_stride + source_block * multiply_.kernel_source_stride;
        for (const std::int32_t tap_offset : workspace_.tap_offsets) {
          const int tile = first_row * lanes() + tap_offset;
          std::uint64_t& version = workspace_.transposed_versions[tile / (lanes() * lanes())];
          if (version != buffers_.weight_version) transpose(weights + tile, mirror + tile);
          version = buffers_.weight_version;
        }
      }
    }
    return mirror;
  }

  void transpose(const float* HWY_RESTRICT from, float* HWY_RESTRICT to) const {
    const int size = lanes();
#if HWY_TARGET != HWY_SCALAR
    if constexpr (kWidth >= 4) {
      const hn::FixedTag<float, 4> d;
      for (int row = 0; row < size; row += 4) {
        for (int column = 0; column < size; column += 4) {
          const auto in = [&](int i)
                              HWY_ATTR { return hn::LoadU(d, from + (row + i) * size + column); };
          const auto low02 = hn::InterleaveLower(d, in(0), in(2));
          const auto low13 = hn::InterleaveLower(d, in(1), in(3));
          const auto high02 = hn::InterleaveUpper(d, in(0), in(2));
          const auto high13 = hn::InterleaveUpper(d, in(1), in(3));
          float* const out = to + column * size + row;
          hn::StoreU(hn::InterleaveLower(d, low02, low13), d, out);
          hn::StoreU(hn::InterleaveUpper(d, low02, low13), d, out + size);
          hn::StoreU(hn::InterleaveLower(d, high02, high13), d, out + 2 * size);
          hn::StoreU(hn::InterleaveUpper(d, high02, high13), d, out + 3 * size);
        }
      }
      return;
    }
#endif
    for (int row = 0; row < size; ++row) {
      for (int column = 0; column < size; ++column)
        to[column * size + row] = from[row * size + column];
    }
  }

  const isa::Multiply& multiply_;
  Buffers& buffers_;
  Workspace& workspace_;
  const WalkOffsets& offsets_;
  const float* input_;
  int pixels_;
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
