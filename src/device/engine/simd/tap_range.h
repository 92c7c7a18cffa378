#pragma once

#include "isa/instruction.h"

namespace eftrain::device::simd {

/// The taps [first, last) of one output that are not padding.
struct TapRange {
  TapRange(const isa::Slide& slide, int output) : last(slide.taps) {
    while (first < last && !slide.holds(slide.position(output, first))) ++first;
    while (first < last && !slide.holds(slide.position(output, last - 1))) --last;
  }

  int first = 0;
  int last;
};

}  // namespace eftrain::device::simd
