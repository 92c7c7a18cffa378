#pragma once

// The sanitizers and clang-tidy take minutes over each instruction set, and all share one source.
#ifdef EFTRAIN_FEW_TARGETS
#define EFTRAIN_SKIPPED_TARGETS (HWY_AVX3 | HWY_SSE4)
#else
#define EFTRAIN_SKIPPED_TARGETS 0
#endif

// Registers are held in arrays, which scalable vectors cannot be. The two x86 sets add nothing that
// these kernels use.
#define HWY_DISABLED_TARGETS                                                             \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_AVX3_DL | \
   EFTRAIN_SKIPPED_TARGETS)
