#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace eftrain::threads {

/// While it lives, this thread takes subnormals as zero, as the hardware does. On x86 they would
/// cost a hundred cycles each; ARM handles them at full speed and is left alone.
class FlushSubnormals {
#if defined(__SSE2__)
 public:
  FlushSubnormals() { _mm_setcsr(saved_ | kFlushToZero | kDenormalsAreZero); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned kFlushToZero = 0x8000;
  static constexpr unsigned kDenormalsAreZero = 0x0040;
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace eftrain::threads
