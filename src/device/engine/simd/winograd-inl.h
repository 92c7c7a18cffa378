// The array's three passes for a 3x3 window, by Winograd's F(2x2, 3x3). Highway includes this once
// for each instruction set.
//
// A patch of 2x2 outputs takes 16 products, not 36. Its 4x4 source pixels and the kernel are each
// transformed to 16 points, and the points' products are transformed back. WU is the same sum seen
// from the kernel's side, so it uses the transposes of those transforms.

#if defined(EFTRAIN_WINOGRAD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_WINOGRAD_INL_H
#undef EFTRAIN_WINOGRAD_INL_H
#else
#define EFTRAIN_WINOGRAD_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <utility>

#include "device/engine/kernels.h"
#include "device/engine/simd/sums-inl.h"
#include "device/engine/simd/winograd_layout.h"
#include "device/engine/simd/workspace.h"

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

/// One instruction, on rows of `kWinogradLanes` floats.
template <class D>
class Winograd {
 public:
  /// `zeros` stands in for a line of padding.
  Winograd(const isa::Multiply& multiply, const MultiplyViews& views, WinogradWorkspace& workspace,
           const float* zeros)
      : multiply_(multiply),
        walk_(multiply.walk),
        views_(views),
        workspace_(workspace),
        zeros_(zeros),
        rows_(walk_.rows),
        columns_(walk_.columns),
        points_(workspace.points(multiply)) {
    for (int line = 0; line < 3; ++line) {
      for (int column = 0; column < 3; ++column) {
        tap_offsets_[line][column] =
            tap_offset(multiply, rows_.tap(line), columns_.tap(column), kLanes);
      }
    }
  }

  void run() {
    const bool is_update = multiply_.pass == isa::Pass::kUpdate;
    if (workspace_.replace_kernel(multiply_, views_.weight_version) && !is_update) {
      for_each_tile([&](float* tile, float* points) HWY_ATTR { transform_kernel(tile, points); });
    }
    bool first = true;
    for (PatchChunk chunk(walk_); chunk.next(); first = false) {
      for (const PatchRun& run : chunk.runs()) transform_sources(run);
      if (is_update) {
        for (const PatchRun& run : chunk.runs()) transform_gradients(run);
        for_each_band([&]<int Vectors>(int lane)
                          HWY_ATTR { sum_over_patches<Vectors>(lane, chunk.size(), first); });
      } else {
        for_each_band([&]<int Vectors>(int lane)
                          HWY_ATTR { sum_over_sources<Vectors>(lane, chunk.size()); });
        for (const PatchRun& run : chunk.runs()) restore_pixels(run);
      }
    }
    if (is_update) {
      for_each_tile([&](float* tile, float* points) HWY_ATTR { restore_kernel(points, tile); });
    }
  }

 private:
  using Floats = hn::Vec<D>;
  static constexpr int kLanes = kWinogradLanes;
  static constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
  static constexpr int kTileFloats = kLanes * kLanes;
  /// Steps of a sum that are unrolled, and the lines that are prefetched beside them.
  static constexpr int kSteps = 4;
  static constexpr int kFetches = 2;

  /// Along one axis: source pixels, or points.
  struct Four {
    Floats at[4];
  };
  struct Three {
    Floats at[3];
  };
  struct Two {
    Floats at[2];
  };

  static HWY_INLINE Floats load(const float* from) { return hn::LoadU(D(), from); }
  static HWY_INLINE void store(Floats value, float* to) { hn::StoreU(value, D(), to); }
  static HWY_INLINE Floats half(Floats value) { return hn::Mul(value, hn::Set(D(), 0.5F)); }

  static HWY_INLINE Four source_points(Floats d0, Floats d1, Floats d2, Floats d3) {
    return {hn::Sub(d0, d2), hn::Add(d1, d2), hn::Sub(d2, d1), hn::Sub(d3, d1)};
  }
  static HWY_INLINE Four kernel_points(Floats g0, Floats g1, Floats g2) {
    const Floats ends = hn::Add(g0, g2);
    return {g0, half(hn::Add(ends, g1)), half(hn::Sub(ends, g1)), g2};
  }
  static HWY_INLINE Four gradient_points(Floats y0, Floats y1) {
    return {y0, hn::Add(y0, y1), hn::Sub(y0, y1), y1};
  }
  static HWY_INLINE Two pixels_of(Floats p0, Floats p1, Floats p2, Floats p3) {
    return {hn::Add(p0, hn::Add(p1, p2)), hn::Add(hn::Sub(p1, p2), p3)};
  }
  static HWY_INLINE Three taps_of(Floats p0, Floats p1, Floats p2, Floats p3) {
    const Floats middle = half(hn::Add(p1, p2));
    return {hn::Add(p0, middle), half(hn::Sub(p1, p2)), hn::Add(middle, p3)};
  }

  /// Stores a line of points, and moves on to the next line.
  static HWY_INLINE void store_line(const Four& line, float*& points, std::ptrdiff_t stride) {
#pragma GCC unroll 4
    for (const Floats& point : line.at) {
      store(point, points);
      points = in_register(points + stride);
    }
  }
  static HWY_INLINE Four load_line(const float*& points, std::ptrdiff_t stride) {
    const auto next = [&]() HWY_ATTR {
      return load(std::exchange(points, in_register(points + stride)));
    };
    return {next(), next(), next(), next()};
  }

  /// Visits the first tap's tile for each block and source block, with its first point.
  HWY_INLINE void for_each_tile(auto&& visit) const {
    for (int source = 0; source < multiply_.source_blocks; ++source) {
      for (int block = 0; block < walk_.blocks; ++block) {
        const int row = multiply_.kernel_row(block, source, 0, 0) - multiply_.kernel.first;
        visit(views_.kernel + row * kLanes,
              points_.kernel + (source * points_.pitch + block) * kLanes);
      }
    }
  }

  HWY_NOINLINE void transform_kernel(const float* tile, float* points) const {
    HWY_ALIGN float transposed[3][3][kTileFloats];
    const float* taps[3][3];
    for (int line = 0; line < 3; ++line) {
      for (int column = 0; column < 3; ++column) {
        taps[line][column] = tile + tap_offsets_[line][column];
        if (multiply_.pass != isa::Pass::kBackward) continue;
        transpose<D>(taps[line][column], transposed[line][column], kLanes);
        taps[line][column] = transposed[line][column];
      }
    }
    const std::ptrdiff_t stride = points_.kernel_stride;
    for (int place = 0; place < kTileFloats; place += kWidth) {
      const auto down = [&](int column) HWY_ATTR {
        return kernel_points(load(taps[0][column] + place), load(taps[1][column] + place),
                             load(taps[2][column] + place));
      };
      const Four columns[] = {down(0), down(1), down(2)};
      float* point = points + place / kLanes * points_.pitch + place % kLanes;
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) {
        store_line(kernel_points(columns[0].at[i], columns[1].at[i], columns[2].at[i]), point,
                   stride);
      }
    }
  }

  HWY_NOINLINE void restore_kernel(const float* points, float* tile) const {
    float* taps[3][3];
    for (int tap = 0; tap < 9; ++tap)
      taps[tap / 3][tap % 3] = tile + tap_offsets_[tap / 3][tap % 3];
    const std::ptrdiff_t stride = points_.kernel_stride;
    const bool overwrite = multiply_.overwrite;
    for (int place = 0; place < kTileFloats; place += kWidth) {
      const float* point = points + place / kLanes * points_.pitch + place % kLanes;
      const auto across = [&]() HWY_ATTR {
        const Four line = load_line(point, stride);
        return taps_of(line.at[0], line.at[1], line.at[2], line.at[3]);
      };
      const Three lines[] = {across(), across(), across(), across()};
#pragma GCC unroll 3
      for (int j = 0; j < 3; ++j) {
        const Three column =
            taps_of(lines[0].at[j], lines[1].at[j], lines[2].at[j], lines[3].at[j]);
#pragma GCC unroll 3
        for (int i = 0; i < 3; ++i) put(column.at[i], taps[i][j] + place, overwrite);
      }
    }
  }

  static HWY_INLINE void put(Floats value, float* sum, bool overwrite) {
    store(overwrite ? value : hn::Add(value, load(sum)), sum);
  }

  /// Neighbours share two columns, which are transformed once.
  HWY_NOINLINE void transform_sources(const PatchRun& run) const {
    const float* lines[4];
    for (int i = 0; i < 4; ++i) {
      const int y = rows_.first + run.row + i;
      const int row = run.image * walk_.source_image_stride + y * walk_.columns.limit;
      lines[i] = rows_.is_read(y) ? views_.source + row * kLanes : zeros_;
    }
    const std::ptrdiff_t stride = points_.source_stride;
    const WinogradAxis columns = columns_;
    for (int block = 0; block < multiply_.source_blocks; ++block) {
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const std::ptrdiff_t start = block * walk_.source_block_stride * kLanes + lane;
        const auto down = [&](int x) HWY_ATTR -> Four {
          const Floats zero = hn::Zero(D());
          if (!columns.is_read(x)) return {zero, zero, zero, zero};
          const std::ptrdiff_t at = start + x * kLanes;
          return source_points(load(lines[0] + at), load(lines[1] + at), load(lines[2] + at),
                               load(lines[3] + at));
        };
        int x = columns.first + run.column;
        Four c0 = down(x);
        Four c1 = down(x + 1);
        float* patch = points_.sources + (block * kChunkPatches + run.place) * kLanes + lane;
        for (int left = run.count; left > 0; --left, patch += kLanes) {
          x += 2;
          const Four c2 = down(x);
          const Four c3 = down(x + 1);
          float* point = patch;
#pragma GCC unroll 4
          for (int i = 0; i < 4; ++i) {
            store_line(source_points(c0.at[i], c1.at[i], c2.at[i], c3.at[i]), point, stride);
          }
          c0 = c2;
          c1 = c3;
        }
      }
    }
  }

  /// A vector of a patch's pixels: the top left one, and those of the others that the walk has.
  struct Patch {
    float* pixel;
    std::ptrdiff_t below;
    std::ptrdiff_t right;
    bool is_tall;
    bool is_wide;
  };

  /// Visits each vector of a run's results, with its first point.
  HWY_INLINE void for_each_result(const PatchRun& run, auto&& visit) const {
    const int row = run.image * walk_.pixel_image_stride + run.row * walk_.pixel_row_stride +
                    run.column * walk_.pixel_column_stride;
    const std::ptrdiff_t pitch = points_.pitch;
    const std::ptrdiff_t below = walk_.pixel_row_stride * kLanes;
    const std::ptrdiff_t right = walk_.pixel_column_stride * kLanes;
    const bool is_tall = run.row + 1 < walk_.rows.count;
    const int whole = (walk_.columns.count - run.column) / 2;
    for (int lane = 0; lane < pitch; lane += kWidth) {
      const std::ptrdiff_t pixel =
          (row + lane / kLanes * walk_.pixel_block_stride) * kLanes + lane % kLanes;
      float* const points = points_.results + run.place * pitch + lane;
      for (int i = 0; i < run.count; ++i) {
        visit(Patch{views_.pixel + pixel + 2 * right * i, below, right, is_tall, i < whole},
              points + i * pitch);
      }
    }
  }

  HWY_NOINLINE HWY_FLATTEN void transform_gradients(const PatchRun& run) const {
    const std::ptrdiff_t stride = points_.result_stride;
    for_each_result(run, [&](const Patch& patch, float* point) HWY_ATTR {
      const Floats zero = hn::Zero(D());
      const auto down = [&](const float* top) HWY_ATTR {
        return gradient_points(load(top), patch.is_tall ? load(top + patch.below) : zero);
      };
      const Four c0 = down(patch.pixel);
      const Four c1 =
          patch.is_wide ? down(patch.pixel + patch.right) : Four{zero, zero, zero, zero};
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) store_line(gradient_points(c0.at[i], c1.at[i]), point, stride);
    });
  }

  HWY_NOINLINE HWY_FLATTEN void restore_pixels(const PatchRun& run) const {
    const std::ptrdiff_t stride = points_.result_stride;
    const bool overwrite = multiply_.overwrite;
    for_each_result(run, [&](const Patch& patch, const float* point) HWY_ATTR {
      const auto across = [&]() HWY_ATTR {
        const Four line = load_line(point, stride);
        return pixels_of(line.at[0], line.at[1], line.at[2], line.at[3]);
      };
      const Two lines[] = {across(), across(), across(), across()};
      const auto down = [&](int j, float* top) HWY_ATTR {
        const Two column =
            pixels_of(lines[0].at[j], lines[1].at[j], lines[2].at[j], lines[3].at[j]);
        put(column.at[0], top, overwrite);
        if (patch.is_tall) put(column.at[1], top + patch.below, overwrite);
      };
      down(0, patch.pixel);
      if (patch.is_wide) down(1, patch.pixel + patch.right);
    });
  }

  /// Cuts the results' lanes into bands as wide as the registers allow.
  HWY_INLINE void for_each_band(auto&& visit) const {
    int lane = 0;
    const auto take = [&]<int Vectors>() HWY_ATTR {
      for (; lane + Vectors * kWidth <= points_.pitch; lane += Vectors * kWidth) {
        visit.template operator()<Vectors>(lane);
      }
    };
    constexpr int kWidest = kManyRegisters ? 4 : 2;
    take.template operator()<kWidest>();
    if constexpr (kWidest * kWidth > 2 * kLanes) take.template operator()<2>();
    if constexpr (kWidest * kWidth > kLanes) take.template operator()<1>();
  }

  /// FP and BP: each point's results, for a band of lanes.
  template <int Vectors>
  HWY_NOINLINE void sum_over_sources(int lane, int patches) const {
    constexpr int kStrip = kManyRegisters && Vectors < 4 ? 12 : 6;
    // A last strip may run on into the chunk's unused places.
    constexpr int kLastStrip = kStrip / 3;
    static_assert(kChunkPatches % kStrip == 0);
    for (int point = 0; point < kPatchPoints; ++point) {
      int patch = 0;
      for (; patch + kStrip - kLastStrip < patches; patch += kStrip) {
        sum_strip<kStrip, Vectors>(point, lane, patch);
      }
      for (; patch < patches; patch += kLastStrip)
        sum_strip<kLastStrip, Vectors>(point, lane, patch);
    }
  }

  template <int Rows, int Vectors>
  HWY_INLINE void sum_strip(int point, int lane, int patch) const {
    const std::ptrdiff_t pitch = points_.pitch;
    const float* source = points_.sources + point * points_.source_stride + patch * kLanes;
    const float* kernel = points_.kernel + point * points_.kernel_stride + lane;
    const float* upcoming =
        views_.upcoming->take(multiply_.source_blocks * kLanes / kSteps * kFetches, source);
    Sums<D, Rows, Vectors> sums;
    for (int left = multiply_.source_blocks; left > 0; --left) {
#pragma GCC unroll 1
      for (const float* const end = source + kLanes; source != end; source += kSteps) {
        for (int fetch = 0; fetch < kFetches; ++fetch) Prefetcher::fetch(upcoming);
#pragma GCC unroll 4
        for (int step = 0; step < kSteps; ++step) {
          sums.add_outer_product([&](int i) { return source[i * kLanes + step]; }, kernel, kWidth);
          kernel = in_register(kernel + pitch);
        }
      }
      source += (kChunkPatches - 1) * kLanes;
    }
    sums.store_rows(points_.results + point * points_.result_stride + patch * pitch + lane, pitch);
  }

  /// WU: each point's kernel, for a band of lanes.
  template <int Vectors>
  HWY_NOINLINE void sum_over_patches(int lane, int patches, bool overwrite) const {
    constexpr int kStrip = kManyRegisters ? kLanes / Vectors : 6;
    for (int point = 0; point < kPatchPoints; ++point) {
      for (int block = 0; block < multiply_.source_blocks; ++block) {
        const float* const source =
            points_.sources + point * points_.source_stride + block * kChunkPatches * kLanes;
        const float* const gradients = points_.results + point * points_.result_stride + lane;
        float* const kernel =
            points_.kernel + point * points_.kernel_stride + block * kLanes * points_.pitch + lane;
        int row = 0;
        for (; row + kStrip <= kLanes; row += kStrip) {
          sum_rows<kStrip, Vectors>(source + row, gradients, kernel + row * points_.pitch, patches,
                                    overwrite);
        }
        if constexpr (kLanes % kStrip != 0) {
          sum_rows<kLanes % kStrip, Vectors>(source + row, gradients, kernel + row * points_.pitch,
                                             patches, overwrite);
        }
      }
    }
  }

  template <int Rows, int Vectors>
  HWY_INLINE void sum_rows(const float* source, const float* gradients, float* kernel, int patches,
                           bool overwrite) const {
    const std::ptrdiff_t pitch = points_.pitch;
    Sums<D, Rows, Vectors> sums;
    if (!overwrite) sums.load_rows(kernel, pitch);
    const auto add_patch = [&](int patch) HWY_ATTR {
      sums.add_outer_product([&](int i) { return source[patch * kLanes + i]; }, gradients, kWidth);
      gradients = in_register(gradients + pitch);
    };
    const float* upcoming = views_.upcoming->take(patches / kSteps * kFetches, source);
    for (; patches >= kSteps; patches -= kSteps, source += kSteps * kLanes) {
      for (int fetch = 0; fetch < kFetches; ++fetch) Prefetcher::fetch(upcoming);
#pragma GCC unroll 4
      for (int step = 0; step < kSteps; ++step) add_patch(step);
    }
    for (; patches > 0; --patches, source += kLanes) add_patch(0);
    sums.store_rows(kernel, pitch);
  }

  const isa::Multiply& multiply_;
  const isa::Walk& walk_;
  const MultiplyViews& views_;
  WinogradWorkspace& workspace_;
  const float* zeros_;
  WinogradAxis rows_;
  WinogradAxis columns_;
  Points points_;
  /// For each line and column of a window.
  int tap_offsets_[3][3]{};
};

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
