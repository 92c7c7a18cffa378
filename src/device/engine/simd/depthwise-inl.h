// The array's three passes where only the tiles' diagonals count, so that each lane keeps to
// itself. Highway includes this once for each instruction set.

#if defined(EFTRAIN_DEPTHWISE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_DEPTHWISE_INL_H
#undef EFTRAIN_DEPTHWISE_INL_H
#else
#define EFTRAIN_DEPTHWISE_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "device/engine/kernels.h"
#include "device/engine/simd/sums-inl.h"
#include "device/engine/simd/workspace.h"

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

/// One instruction. `FixedLanes` is T where it is known at compile time, or 0.
template <class D, int FixedLanes>
class Depthwise {
 public:
  Depthwise(const isa::Multiply& multiply, const MultiplyViews& views, int lane_count,
            Workspace& workspace)
      : multiply_(multiply),
        views_(views),
        lanes_(lane_count),
        workspace_(workspace),
        offsets_(workspace.offsets(multiply, views.source)),
        taps_(workspace.tap_offsets(multiply)),
        pixels_(multiply.walk.pixels()) {}

  /// Threads share the blocks.
  void run(Share share) {
    const int blocks = multiply_.walk.blocks;
    for (int block = share.first(blocks); block < share.last(blocks); ++block) {
      if (multiply_.pass == isa::Pass::kUpdate) {
        update(block);
      } else {
        slide(block);
      }
    }
  }

 private:
  using Floats = hn::Vec<D>;
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
  /// The vectors of a row that are worked on together.
  static constexpr int kVectors = FixedLanes != 0 ? FixedLanes / kWidth : 1;
  /// So many pixels' sums, or in WU taps' sums, are held in registers.
  static constexpr int kStrip = std::min((kManyRegisters ? 24 : 12) / kVectors, 9);

  /// Some lanes of one block.
  struct Lanes {
    std::uintptr_t source;
    float* pixel;
  };

  [[nodiscard]] int lanes() const { return FixedLanes != 0 ? FixedLanes : lanes_; }

  [[nodiscard]] Lanes lanes_at(int block, int lane) const {
    const isa::Walk& walk = multiply_.walk;
    return {reinterpret_cast<std::uintptr_t>(views_.source +
                                             block * walk.source_block_stride * lanes() + lane),
            views_.pixel + block * walk.pixel_block_stride * lanes() + lane};
  }

  static HWY_INLINE const float* source_at(std::uintptr_t first, std::intptr_t offset) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): padding lies in another allocation.
    return reinterpret_cast<const float*>(first + offset);
  }

  /// FP and BP, which are the same as a diagonal is its own transpose.
  void slide(int block) {
    const float* const weights = workspace_.diagonals(multiply_, views_, block);
    for (int lane = 0; lane < lanes(); lane += kVectors * kWidth) {
      const Lanes some = lanes_at(block, lane);
      int pixel = 0;
      for (; pixel + kStrip <= pixels_; pixel += kStrip)
        sum_over_taps<kStrip>(some, weights + lane, pixel);
      for (; pixel < pixels_; ++pixel) sum_over_taps<1>(some, weights + lane, pixel);
    }
  }

  template <int Rows>
  HWY_INLINE void sum_over_taps(Lanes some, const float* weights, int first_pixel) const {
    const std::int32_t* const targets = offsets_.pixels.data() + first_pixel;
    const auto target = [&](int i) { return some.pixel + targets[i]; };
    Sums<D, Rows, kVectors> sums;
    if (!multiply_.overwrite) sums.load(target, kWidth);
    const std::intptr_t* sources = offsets_.sources.data() + first_pixel;
    const float* upcoming = views_.upcoming->take(taps_.size(), weights);
    for (std::size_t left = taps_.size(); left > 0; --left) {
      Prefetcher::fetch(upcoming);
      sums.add_products([&](int i) { return source_at(some.source, sources[i]); }, weights);
      sources += pixels_;
      weights += lanes();
    }
    sums.store(target, kWidth);
  }

  void update(int block) {
    float* const tiles = views_.kernel + block * multiply_.kernel_block_stride * lanes();
    if (multiply_.overwrite) {
      for (const std::int32_t to_tap : taps_) std::fill_n(tiles + to_tap, lanes() * lanes(), 0.0F);
    }
    const int taps = static_cast<int>(taps_.size());
    float* const sums = workspace_.zeroed_rows(taps);
    for (int first = 0; first < pixels_; first += kChunkPixels) {
      const int last = std::min(first + kChunkPixels, pixels_);
      for (int lane = 0; lane < lanes(); lane += kVectors * kWidth) {
        int tap = 0;
        const auto take = [&]<int Taps>() HWY_ATTR {
          for (; tap + Taps <= taps; tap += Taps) {
            sum_over_pixels<Taps>(lanes_at(block, lane), tap, first, last,
                                  sums + tap * lanes() + lane);
          }
        };
        // So 3x3 and 5x5 kernels leave no tap to go alone.
        if constexpr (kStrip >= 9) take.template operator()<9>();
        take.template operator()<std::min(kStrip, 5)>();
        if constexpr (kStrip > 4) take.template operator()<4>();
        take.template operator()<1>();
      }
    }
    for (int tap = 0; tap < taps; ++tap) {
      for (int lane = 0; lane < lanes(); ++lane) {
        tiles[taps_[tap] + lane * (lanes() + 1)] += sums[tap * lanes() + lane];
      }
    }
  }

  template <int Taps>
  HWY_NOINLINE void sum_over_pixels(Lanes some, int first_tap, int first, int last,
                                    float* totals) const {
    Sums<D, Taps, kVectors> sums;
    sums.load_rows(totals, lanes());
    const std::ptrdiff_t pitch = pixels_;
    const std::intptr_t* sources = offsets_.sources.data() + first_tap * pitch + first;
    const std::int32_t* const pixels = offsets_.pixels.data();
    const float* upcoming = views_.upcoming->take(last - first, totals);
    for (int pixel = first; pixel < last; ++pixel, ++sources) {
      Prefetcher::fetch(upcoming);
      sums.add_products([&](int i) { return source_at(some.source, sources[i * pitch]); },
                        some.pixel + pixels[pixel]);
    }
    sums.store_rows(totals, lanes());
  }

  const isa::Multiply& multiply_;
  const MultiplyViews& views_;
  int lanes_;
  Workspace& workspace_;
  const WalkOffsets& offsets_;
  std::span<const std::int32_t> taps_;
  int pixels_;
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
