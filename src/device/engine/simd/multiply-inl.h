// The array's three passes, for any window. Highway includes this once for each instruction set.

#if defined(EFTRAIN_MULTIPLY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_MULTIPLY_INL_H
#undef EFTRAIN_MULTIPLY_INL_H
#else
#define EFTRAIN_MULTIPLY_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <span>
#include <utility>

#include "device/engine/kernels.h"
#include "device/engine/simd/sums-inl.h"
#include "device/engine/simd/workspace.h"

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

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
  Multiplier(const isa::Multiply& multiply, const MultiplyViews& views, int lane_count,
             Workspace& workspace)
      : multiply_(multiply),
        views_(views),
        lanes_(lane_count),
        workspace_(workspace),
        offsets_(workspace.offsets(multiply, views.source)),
        taps_(workspace.tap_offsets(multiply)),
        block_stride_(multiply.kernel_block_stride),
        source_stride_(multiply.kernel_source_stride),
        pixels_(multiply.walk.pixels()) {}

  void run(Share share) {
    const std::int64_t tile_products = std::int64_t{pixels_} * multiply_.walk.taps() *
                                       multiply_.walk.blocks * multiply_.source_blocks;
    const int bands_a_row = std::max(lanes() / (2 * kWidth), 1);
    if (multiply_.pass == isa::Pass::kUpdate) {
      const int strips_a_tile = (lanes() + kUpdateStrip<2> - 1) / kUpdateStrip<2>;
      fetches_ = views_.upcoming->lines_a_step(
          tile_products * bands_a_row * strips_a_tile / kPixelsAFetch + 1, 4);
      for (int chunk = 0; chunk * kChunkPixels < pixels_; ++chunk) {
        for_each_band(views_.kernel, [&]<int Vectors>(const Band& band) {
          sum_over_pixels<Vectors>(band, chunk, share);
        });
      }
      return;
    }
    fetches_ = views_.upcoming->lines_a_step(tile_products * bands_a_row / kStrip + 1, 16);
    // So many tiles a block stay in the L1 cache while every pixel goes over them.
    constexpr int kTilesAtOnce = 9;
    const int at_once = std::max(kTilesAtOnce / multiply_.walk.taps(), 1);
    float* const kernels = multiply_.pass == isa::Pass::kBackward ? transposed() : views_.kernel;
    for_each_band(kernels, [&]<int Vectors>(const Band& band) {
      const int last = share.last(pixels_);
      for (int block = 0; block < multiply_.source_blocks; block += at_once) {
        const Blocks blocks{block, std::min(block + at_once, multiply_.source_blocks)};
        int pixel = share.first(pixels_);
        // A lone pixel waits for its own sums, so a few strips are one short instead.
        while (pixel + kStrip <= last && !ends_in_short_strips(last - pixel)) {
          sum_over_taps<kStrip, Vectors>(band, blocks, pixel);
          pixel += kStrip;
        }
        for (; pixel + kStrip - 1 <= last; pixel += kStrip - 1)
          sum_over_taps<kStrip - 1, Vectors>(band, blocks, pixel);
        for (; pixel + 4 <= last; pixel += 4) sum_over_taps<4, Vectors>(band, blocks, pixel);
        for (; pixel < last; ++pixel) sum_over_taps<1, Vectors>(band, blocks, pixel);
      }
    });
  }

 private:
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
  /// So many pixels' sums are held in registers, or in WU so many of a tile's rows.
  static constexpr int kStrip = kManyRegisters ? 8 : 6;
  template <int Vectors>
  static constexpr int kUpdateStrip = kManyRegisters ? 16 / Vectors : 6;
  static constexpr int kPixelsAFetch = 4;

  [[nodiscard]] int lanes() const { return FixedLanes != 0 ? FixedLanes : lanes_; }

  static bool ends_in_short_strips(int pixels) {
    return pixels < kStrip * (kStrip - 1) && pixels % (kStrip - 1) == 0;
  }

  void for_each_band(float* kernels, auto&& visit) const {
    const int in_a_row = lanes() / kWidth;
    const int vectors = multiply_.walk.blocks * in_a_row;
    const auto offset = [&](int vector, int block_stride) {
      return vector / in_a_row * block_stride * lanes() + vector % in_a_row * kWidth;
    };
    for (int vector = 0; vector < vectors; vector += 2) {
      const int pixel = offset(vector, multiply_.walk.pixel_block_stride);
      const int kernel = offset(vector, block_stride_);
      const Band band{views_.pixel + pixel, kernels + kernel,
                      offset(vector + 1, multiply_.walk.pixel_block_stride) - pixel,
                      offset(vector + 1, block_stride_) - kernel};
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

  struct Blocks {
    int first;
    int last;
  };

  [[nodiscard]] HWY_INLINE bool is_all_padding(std::span<const std::intptr_t> sources) const {
    // The ends go first: at a map's side, only one of them is padding.
    const std::intptr_t zeros = offsets_.to_zeros;
    return sources.front() == zeros && sources.back() == zeros &&
           std::count(sources.begin(), sources.end(), zeros) == std::ssize(sources);
  }

  /// FP and BP, for a strip of pixels and some source blocks.
  template <int Rows, int Vectors>
  HWY_NOINLINE void sum_over_taps(const Band& band, Blocks blocks, int first_pixel) const {
    const int lane_count = lanes();
    const std::int32_t* const targets = offsets_.pixels.data() + first_pixel;
    const auto target = [&](int i) { return band.pixel + targets[i]; };
    Sums<D, Rows, Vectors> sums;
    if (!multiply_.overwrite || blocks.first > 0) sums.load(target, gap(band.pixel_gap));
    const int fetches = fetches_;
    const float* upcoming =
        views_.upcoming->take(fetches * (blocks.last - blocks.first) * taps_.size(), band.kernel);
    for (int block = blocks.first; block < blocks.last; ++block) {
      const auto input = reinterpret_cast<std::uintptr_t>(
          views_.source + block * multiply_.walk.source_block_stride * lane_count);
      const float* const kernels = band.kernel + block * source_stride_ * lane_count;
      const std::intptr_t* next_offsets = offsets_.sources.data() + first_pixel;
      for (const std::int32_t to_tap : taps_) {
        const std::intptr_t* const offsets = std::exchange(next_offsets, next_offsets + pixels_);
        Prefetcher::fetch(upcoming, fetches);
        if (is_all_padding({offsets, Rows})) continue;
        const float* sources[Rows];
#pragma GCC unroll 8
        for (int i = 0; i < Rows; ++i) {
          // NOLINTNEXTLINE(performance-no-int-to-ptr): padding lies in another allocation.
          sources[i] = in_register(reinterpret_cast<const float*>(input + offsets[i]));
        }
        const float* const tile = in_register(kernels + to_tap);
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
  void sum_over_pixels(const Band& band, int chunk, Share share) const {
    constexpr int kRows = kUpdateStrip<Vectors>;
    const int taps = multiply_.walk.taps();
    const int tiles = multiply_.source_blocks * taps;
    for (int tile = share.first(tiles); tile < share.last(tiles); ++tile) {
      const int block = tile / taps;
      const int tap = tile % taps;
      const std::int32_t* const starts = offsets_.starts.data() + chunk * taps + tap;
      const TileSum sum{views_.source + block * multiply_.walk.source_block_stride * lanes(),
                        band.kernel + block * source_stride_ * lanes() + taps_[tap],
                        offsets_.pairs.data() + starts[0], offsets_.pairs.data() + starts[1],
                        multiply_.overwrite && chunk == 0};
      int lane = 0;
      for (; lane + kRows <= lanes(); lane += kRows) sum_tile_rows<kRows, Vectors>(band, sum, lane);
      for (; lane + 4 <= lanes(); lane += 4) sum_tile_rows<4, Vectors>(band, sum, lane);
      for (; lane < lanes(); ++lane) sum_tile_rows<1, Vectors>(band, sum, lane);
    }
  }

  struct TileSum {
    const float* input;
    float* tile;
    const WalkOffsets::Pair* first;
    const WalkOffsets::Pair* last;
    bool overwrite;
  };

  template <int Rows, int Vectors>
  HWY_NOINLINE void sum_tile_rows(const Band& band, const TileSum& sum, int first_lane) const {
    const auto target = [&](int i) { return sum.tile + (first_lane + i) * lanes(); };
    Sums<D, Rows, Vectors> sums;
    if (!sum.overwrite) sums.load(target, gap(band.kernel_gap));
    const float* const input = sum.input + first_lane;
    const float* const gradients = band.pixel;
    const std::ptrdiff_t gradient_gap = gap(band.pixel_gap);
    const auto add_pixel = [&](WalkOffsets::Pair pair) HWY_ATTR {
      const float* const source = in_register(input + pair.source);
      sums.add_outer_product([&](int i) { return source[i]; }, in_register(gradients + pair.pixel),
                             gradient_gap);
    };
    const int fetches = fetches_;
    const float* upcoming =
        views_.upcoming->take((sum.last - sum.first) / kPixelsAFetch * fetches, sum.tile);
    const WalkOffsets::Pair* pair = sum.first;
    for (; sum.last - pair >= kPixelsAFetch; pair += kPixelsAFetch) {
      Prefetcher::fetch(upcoming, fetches);
#pragma GCC unroll 4
      for (int i = 0; i < kPixelsAFetch; ++i) add_pixel(pair[i]);
    }
    for (; pair < sum.last; ++pair) add_pixel(*pair);
    sums.store(target, gap(band.kernel_gap));
  }

  /// This instruction's tiles, each transposed.
  float* transposed() {
    const int tile_floats = lanes() * lanes();
    const auto for_each_tile = [&](auto&& visit) HWY_ATTR {
      for (int block = 0; block < multiply_.walk.blocks; ++block) {
        for (int source_block = 0; source_block < multiply_.source_blocks; ++source_block) {
          const int first_row = block * block_stride_ + source_block * source_stride_;
          for (const std::int32_t to_tap : taps_) visit(first_row * lanes() + to_tap);
        }
      }
    };
    if (has_aligned_tiles(multiply_, lanes())) {
      const int start = multiply_.kernel.first * lanes();
      float* const mirror = workspace_.transposed.data() + start;
      for_each_tile([&](int tile) HWY_ATTR {
        std::uint64_t& version = workspace_.transposed_versions[(start + tile) / tile_floats];
        if (version != views_.weight_version)
          transpose<D>(views_.kernel + tile, mirror + tile, lanes());
        version = views_.weight_version;
      });
      return mirror;
    }
    // Tiles that share rows could not both stand in the mirror, so these go one after another.
    const int taps = multiply_.walk.taps();
    float* const packed =
        workspace_.zeroed_rows(multiply_.walk.blocks * multiply_.source_blocks * taps * lanes());
    float* next = packed;
    for_each_tile([&](int tile) HWY_ATTR {
      transpose<D>(views_.kernel + tile, std::exchange(next, next + tile_floats), lanes());
    });
    source_stride_ = taps * lanes();
    block_stride_ = multiply_.source_blocks * source_stride_;
    for (int tap = 0; tap < taps; ++tap) taps_[tap] = tap * tile_floats;
    return packed;
  }

  const isa::Multiply& multiply_;
  const MultiplyViews& views_;
  int lanes_;
  Workspace& workspace_;
  const WalkOffsets& offsets_;
  /// Where the kernel's tiles lie: in floats for the taps, and in rows for the blocks.
  std::span<std::int32_t> taps_;
  int block_stride_;
  int source_stride_;
  int pixels_;
  /// Lines to prefetch at a time. Their most is about what DRAM can bring meanwhile.
  int fetches_ = 0;
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
