// What every multiply is made of. Highway includes this once for each instruction set.

#if defined(EFTRAIN_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EFTRAIN_SUMS_INL_H
#undef EFTRAIN_SUMS_INL_H
#else
#define EFTRAIN_SUMS_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace eftrain::device::simd {
namespace HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// AVX-512 and AArch64 have 32 vector registers; the others 16.
inline constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;

/// Hides where a pointer came from. Otherwise GCC folds the sum that made it into each access, as a
/// slower indexed address, and runs out of registers.
template <typename Pointer>
HWY_INLINE Pointer in_register(Pointer pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// The one kernel of all three passes: a block of sums, held in registers, to which each step adds
/// the outer product of `Rows` scalars and `Vectors` vectors.
template <class D, int Rows, int Vectors>
class Sums {
 public:
  HWY_INLINE Sums() {
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) sums_[i][v] = hn::Zero(D());
    }
  }

  /// `row(i)` is the address of row i's first vector; its others follow at steps of `gap`.
  HWY_INLINE void load(auto row, int gap) {
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
      const float* const first = row(i);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) sums_[i][v] = hn::LoadU(D(), first + v * gap);
    }
  }

  HWY_INLINE void add_outer_product(auto scalar, const float* vectors, std::ptrdiff_t gap) {
    hn::Vec<D> held[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) held[v] = hn::LoadU(D(), vectors + v * gap);
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
      const auto streamed = hn::Set(D(), scalar(i));
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) sums_[i][v] = hn::MulAdd(streamed, held[v], sums_[i][v]);
    }
  }

  /// Lane by lane: `row(i)` and `factors` are the addresses of `Vectors` consecutive vectors.
  HWY_INLINE void add_products(auto row, const float* factors) {
    constexpr int kWidth = static_cast<int>(hn::MaxLanes(D()));
    hn::Vec<D> held[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) held[v] = hn::LoadU(D(), factors + v * kWidth);
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
      const float* const first = row(i);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) {
        sums_[i][v] = hn::MulAdd(hn::LoadU(D(), first + v * kWidth), held[v], sums_[i][v]);
      }
    }
  }

  HWY_INLINE void store(auto row, int gap) const {
#pragma GCC unroll 16
    for (int i = 0; i < Rows; ++i) {
      float* const first = row(i);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) hn::StoreU(sums_[i][v], D(), first + v * gap);
    }
  }

  /// The same for part of a matrix whose rows are `pitch` apart.
  HWY_INLINE void load_rows(float* first, std::ptrdiff_t pitch) {
    load(stepping(first, pitch), hn::MaxLanes(D()));
  }
  HWY_INLINE void store_rows(float* first, std::ptrdiff_t pitch) const {
    store(stepping(first, pitch), hn::MaxLanes(D()));
  }

 private:
  static HWY_INLINE auto stepping(float* next, std::ptrdiff_t pitch) {
    return [next, pitch](int row) mutable {
      return next = in_register(row > 0 ? next + pitch : next);
    };
  }

  hn::Vec<D> sums_[Rows][Vectors];
};

/// A square of `size` rows, which is a whole number of vectors.
template <class D>
HWY_INLINE void transpose(const float* HWY_RESTRICT from, float* HWY_RESTRICT to, int size) {
  const D d;
  constexpr int kWidth = static_cast<int>(hn::MaxLanes(d));
  for (int row = 0; row < size; row += kWidth) {
    for (int column = 0; column < size; column += kWidth) {
      hn::Vec<D> square[kWidth];
#pragma GCC unroll 16
      for (int i = 0; i < kWidth; ++i) square[i] = hn::LoadU(d, from + (row + i) * size + column);
#if HWY_TARGET != HWY_SCALAR
      // Each round moves one bit of a float's place from its column to its row.
      if constexpr (kWidth > 1) {
#pragma GCC unroll 4
        for (int round = 1; round < kWidth; round *= 2) {
          hn::Vec<D> dealt[kWidth];
#pragma GCC unroll 8
          for (int i = 0; i < kWidth / 2; ++i) {
            dealt[i] = hn::ConcatEven(d, square[2 * i + 1], square[2 * i]);
            dealt[i + kWidth / 2] = hn::ConcatOdd(d, square[2 * i + 1], square[2 * i]);
          }
#pragma GCC unroll 16
          for (int i = 0; i < kWidth; ++i) square[i] = dealt[i];
        }
      }
#endif
#pragma GCC unroll 16
      for (int i = 0; i < kWidth; ++i) hn::StoreU(square[i], d, to + (column + i) * size + row);
    }
  }
}

}  // namespace HWY_NAMESPACE
}  // namespace eftrain::device::simd
HWY_AFTER_NAMESPACE();

#endif
