#pragma once

#include <cstdint>
#include <vector>

#include "device/buffers.h"
#include "device/memory.h"
#include "isa/board.h"

namespace eftrain::device::simd {

/// A walk written out as offsets in floats, so that the kernels' loops know nothing of strides,
/// padding or images.
struct WalkOffsets {
  isa::Walk walk;
  int source = -1;
  /// From the first output pixel to each.
  std::vector<std::int32_t> pixels;
  /// [tap][pixel], from the start of the input buffer. Padding points into Buffers::zeros.
  std::vector<std::int32_t> sources;
};

/// What a thread's multiplies keep from one instruction to the next.
struct Workspace {
  explicit Workspace(const isa::Board& board);

  /// Valid until the next call.
  const WalkOffsets& offsets(const isa::Multiply& multiply, const Buffers& buffers);

  /// The weight buffer with each tile transposed, and the weight version that each was made from.
  Memory transposed;
  std::vector<std::uint64_t> transposed_versions;
  /// From the first kernel tile to each tap's, in floats.
  std::vector<std::int32_t> tap_offsets;

 private:
  std::vector<WalkOffsets> recent_;
  std::size_t oldest_ = 0;
};

}  // namespace eftrain::device::simd
