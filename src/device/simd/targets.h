#pragma once

// Registers are held in arrays, which scalable vectors cannot be. The two x86 sets add nothing that
// these kernels use.
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_AVX3_DL)
