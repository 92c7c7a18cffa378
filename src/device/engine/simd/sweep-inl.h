// Depthwise multiplies by the usual square kernels, which load each source pixel once a line and
// not once a tap. Highway includes this once for each instruction set.
//
// A sweep goes along a line of outputs. Each step takes the source pixels that end one output's
// window, and gives them to that output and to the next few, which wait in registers.

#if defined(EFTRAIN_SWEEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_SWEEP_INL_H
#undef EFTRAIN_SWEEP_INL_H
#else
#define EFTRAIN_SWEEP_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "device/engine/kernels.h"
#include "device/engine/simd/sums-inl.h"
#include "device/engine/simd/sweep_axes.h"

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

/// One block of one instruction, whose kernel has `Side` x `Side` taps.
template <class D, int Side, int Stride>
class Sweeper {
 public:
  /// `zeros` is one row.
  Sweeper(const SweepAxes& axes, const float* zeros, Prefetcher& upcoming)
      : axes_(axes), zeros_(zeros), upcoming_(upcoming) {}

  /// FP and BP. `weights` has a row for each tap.
  HWY_NOINLINE void slide(const float* source, float* pixels, float* weights,
                          bool overwrite) const {
    for_each_sweep(source, pixels, weights, [&](Sweep& sweep, bool is_first) HWY_ATTR {
      slide_along(sweep, overwrite && is_first);
    });
  }

  /// WU, which adds to a row for each tap.
  HWY_NOINLINE void update(const float* source, float* pixels, float* sums) const {
    for_each_sweep(source, pixels, sums, [&](Sweep& sweep, bool) HWY_ATTR { sum_along(sweep); });
  }

 private:
  using Floats = hn::Vec<D>;
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
  /// So many of the kernel's lines are held in registers.
  static constexpr int kLines = Side == 3 || kManyRegisters ? Side : 1;
  /// So many outputs have begun when one ends.
  static constexpr int kAhead = (Side - 1) / Stride;

  /// One vector of a line of outputs, and of `kLines` lines of the source and of the kernel.
  struct Sweep {
    const float* sources[kLines];
    /// Zero for a line of padding.
    std::ptrdiff_t source_steps[kLines];
    float* pixel;
    float* taps;
    const float* upcoming;
  };

  static HWY_INLINE Floats load(const float* from) { return hn::LoadU(D(), from); }

  HWY_INLINE void for_each_sweep(const float* source, float* pixels, float* taps,
                                 auto&& visit) const {
    const SweepAxis& across = axes_.across;
    for (int image = 0; image < axes_.images; ++image) {
      for (int line = 0; line < across.count; ++line) {
        for (int first_tap = 0; first_tap < Side; first_tap += kLines) {
          for (int lane = 0; lane < axes_.lanes; lane += kWidth) {
            Sweep sweep;
#pragma GCC unroll 5
            for (int i = 0; i < kLines; ++i) {
              const int position = across.first + line * Stride + first_tap + i;
              const bool is_read = across.is_read(position);
              sweep.sources[i] = is_read
                                     ? source + image * axes_.source_image_step +
                                           position * across.source_step +
                                           axes_.along.first_read * axes_.along.source_step + lane
                                     : zeros_;
              sweep.source_steps[i] = is_read ? axes_.along.source_step : 0;
            }
            if (kLines == 1 && first_tap > 0 && sweep.sources[0] == zeros_) continue;
            sweep.pixel = pixels + image * axes_.pixel_image_step + line * across.pixel_step + lane;
            sweep.taps = taps + across.first_tap + axes_.along.first_tap +
                         first_tap * across.tap_step + lane;
            sweep.upcoming = upcoming_.take(axes_.along.count * Stride, taps);
            visit(sweep, first_tap == 0);
          }
        }
      }
    }
  }

  [[nodiscard]] HWY_INLINE float* tap_row(const Sweep& sweep, int line, int tap) const {
    return sweep.taps + line * axes_.across.tap_step + tap * axes_.along.tap_step;
  }

  /// Calls `meet(source, line, tap, ahead)` for each product of the next step, where `ahead` counts
  /// outputs from the one that the step ends. `position` is the step's first source pixel.
  static HWY_INLINE void step(Sweep& sweep, const SweepAxis& along, int& position, auto&& meet) {
#pragma GCC unroll 2
    for (int last_tap = Side - Stride; last_tap < Side; ++last_tap, ++position) {
      if (!along.is_read(position)) continue;
#pragma GCC unroll 5
      for (int line = 0; line < kLines; ++line) {
        const Floats source = load(sweep.sources[line]);
        sweep.sources[line] += sweep.source_steps[line];
#pragma GCC unroll 5
        for (int ahead = 0; ahead * Stride <= last_tap; ++ahead) {
          meet(source, line, last_tap - ahead * Stride, ahead);
        }
      }
    }
  }

  static int first_position(const SweepAxis& along) {
    return along.first + Side - (kAhead + 1) * Stride;
  }

  HWY_INLINE void slide_along(Sweep& sweep, bool overwrite) const {
    const SweepAxis along = axes_.along;
    Floats weights[kLines][Side];
#pragma GCC unroll 25
    for (int i = 0; i < kLines * Side; ++i)
      weights[i / Side][i % Side] = load(tap_row(sweep, i / Side, i % Side));
    Floats sums[kAhead + 1];
#pragma GCC unroll 5
    for (Floats& sum : sums) sum = hn::Zero(D());
    int position = first_position(along);
    for (int output = -kAhead; output < along.count; ++output) {
      step(sweep, along, position, [&](Floats source, int line, int tap, int ahead) HWY_ATTR {
        sums[ahead] = hn::MulAdd(source, weights[line][tap], sums[ahead]);
      });
      if (output >= 0) {
        for (int i = 0; i < Stride; ++i) Prefetcher::fetch(sweep.upcoming);
        hn::StoreU(overwrite ? sums[0] : hn::Add(sums[0], load(sweep.pixel)), D(), sweep.pixel);
        sweep.pixel += along.pixel_step;
      }
#pragma GCC unroll 4
      for (int ahead = 0; ahead < kAhead; ++ahead) sums[ahead] = sums[ahead + 1];
      sums[kAhead] = hn::Zero(D());
    }
  }

  HWY_INLINE void sum_along(Sweep& sweep) const {
    const SweepAxis along = axes_.along;
    Floats sums[kLines][Side];
#pragma GCC unroll 25
    for (int i = 0; i < kLines * Side; ++i)
      sums[i / Side][i % Side] = load(tap_row(sweep, i / Side, i % Side));
    Floats gradients[kAhead + 1];
#pragma GCC unroll 5
    for (Floats& gradient : gradients) gradient = hn::Zero(D());
    int position = first_position(along);
    for (int latest = 0; latest < along.count + kAhead; ++latest) {
#pragma GCC unroll 4
      for (int ahead = 0; ahead < kAhead; ++ahead) gradients[ahead] = gradients[ahead + 1];
      gradients[kAhead] = hn::Zero(D());
      if (latest < along.count) {
        for (int i = 0; i < Stride; ++i) Prefetcher::fetch(sweep.upcoming);
        gradients[kAhead] = load(sweep.pixel);
        sweep.pixel += along.pixel_step;
      }
      step(sweep, along, position, [&](Floats source, int line, int tap, int ahead) HWY_ATTR {
        sums[line][tap] = hn::MulAdd(source, gradients[ahead], sums[line][tap]);
      });
    }
#pragma GCC unroll 25
    for (int i = 0; i < kLines * Side; ++i)
      hn::StoreU(sums[i / Side][i % Side], D(), tap_row(sweep, i / Side, i % Side));
  }

  const SweepAxes& axes_;
  const float* zeros_;
  Prefetcher& upcoming_;
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
