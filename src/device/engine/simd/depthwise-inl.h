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
#include "device/engine/simd/sweep-inl.h"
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
        taps_(workspace.tap_offsets(multiply)),
        pixels_(multiply.walk.pixels()),
        fetches_(views.upcoming->lines_a_step(
            std::int64_t{pixels_} * multiply.walk.taps() * multiply.walk.blocks / kStrip + 1, 3)) {}

  /// Threads share the blocks.
  void run(Share share) {
    const int blocks = multiply_.walk.blocks;
    for (int block = share.first(blocks); block < share.last(blocks); ++block) {
      const bool is_update = multiply_.pass == isa::Pass::kUpdate;
      float* const tap_rows = is_update ? workspace_.zeroed_rows(multiply_.walk.taps())
                                        : workspace_.diagonals(multiply_, views_, block);
      if (!sweep<3, 1>(block, tap_rows) && !sweep<3, 2>(block, tap_rows) &&
          !sweep<5, 1>(block, tap_rows) && !sweep<5, 2>(block, tap_rows)) {
        if (offsets_ == nullptr) offsets_ = &workspace_.offsets(multiply_, views_.source);
        is_update ? update(block, tap_rows) : slide(block, tap_rows);
      }
      if (is_update) add_to_diagonals(block, tap_rows);
    }
  }

 private:
  using Floats = hn::Vec<D>;
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
  /// The vectors of a row that are worked on together.
  static constexpr int kVectors = FixedLanes != 0 ? FixedLanes / kWidth : 1;
  /// So many pixels' sums are held in registers.
  static constexpr int kStrip = std::min((kManyRegisters ? 24 : 12) / kVectors, 8);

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

  /// Returns whether the walk is of this kind. If so, it has then done the block.
  template <int Side, int Stride>
  bool sweep(int block, float* tap_rows) const {
    if (!is_square(multiply_.walk, Side, Stride)) return false;
    const SweepAxes axes(multiply_.walk, lanes());
    const Sweeper<D, Side, Stride> sweeper(axes, workspace_.zeros.data(), *views_.upcoming);
    const Lanes all = lanes_at(block, 0);
    if (multiply_.pass == isa::Pass::kUpdate) {
      sweeper.update(source_at(all.source, 0), all.pixel, tap_rows);
    } else {
      sweeper.slide(source_at(all.source, 0), all.pixel, tap_rows, multiply_.overwrite);
    }
    return true;
  }

  /// `sums` has a row for each tap.
  void add_to_diagonals(int block, const float* sums) const {
    float* const tiles = views_.kernel + block * multiply_.kernel_block_stride * lanes();
    for (const std::int32_t to_tap : taps_) {
      if (multiply_.overwrite) std::fill_n(tiles + to_tap, lanes() * lanes(), 0.0F);
      for (int lane = 0; lane < lanes(); ++lane) tiles[to_tap + lane * (lanes() + 1)] += *sums++;
    }
  }

  /// FP and BP, which are the same as a diagonal is its own transpose.
  void slide(int block, const float* weights) const {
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
    const std::int32_t* const targets = offsets_->pixels.data() + first_pixel;
    const auto target = [&](int i) { return some.pixel + targets[i]; };
    Sums<D, Rows, kVectors> sums;
    if (!multiply_.overwrite) sums.load(target, kWidth);
    const std::intptr_t* sources = offsets_->sources.data() + first_pixel;
    const int fetches = fetches_;
    const float* upcoming = views_.upcoming->take(taps_.size() * fetches, weights);
    for (std::size_t left = taps_.size(); left > 0; --left) {
      Prefetcher::fetch(upcoming, fetches);
      sums.add_products([&](int i) { return source_at(some.source, sources[i]); }, weights);
      sources += pixels_;
      weights += lanes();
    }
    sums.store(target, kWidth);
  }

  void update(int block, float* sums) const {
    const int taps = multiply_.walk.taps();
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
        take.template operator()<std::min(kStrip, 4)>();
        take.template operator()<2>();
        take.template operator()<1>();
      }
    }
  }

  template <int Taps>
  HWY_NOINLINE void sum_over_pixels(Lanes some, int first_tap, int first, int last,
                                    float* totals) const {
    Sums<D, Taps, kVectors> sums;
    sums.load_rows(totals, lanes());
    const std::ptrdiff_t pitch = pixels_;
    const std::intptr_t* sources = offsets_->sources.data() + first_tap * pitch + first;
    const std::int32_t* const pixels = offsets_->pixels.data();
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
  /// Only for a walk that is not swept.
  const WalkOffsets* offsets_ = nullptr;
  std::span<const std::int32_t> taps_;
  int pixels_;
  /// Lines to prefetch beside each tap of a strip.
  int fetches_;
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
