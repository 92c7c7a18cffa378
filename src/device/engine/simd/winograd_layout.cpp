#include "device/engine/simd/winograd_layout.h"

#include <cstdlib>

namespace eftrain::device::simd {

bool gains_from_winograd(const isa::Multiply& multiply) {
  constexpr int kFewestPixels = 32;
  const auto is_dense = [](const isa::Slide& slide) {
    return slide.taps == 3 && slide.stride == 1 && std::abs(slide.step) == 1 && slide.count > 1;
  };
  const isa::Walk& walk = multiply.walk;
  return is_dense(walk.rows) && is_dense(walk.columns) && walk.pixels() >= kFewestPixels;
}

bool PatchChunk::next() {
  next_.place = 0;
  run_count_ = 0;
  while (next_.image < walk_.images && next_.place < kChunkPatches) {
    next_.count =
        std::min((walk_.columns.count - next_.column + 1) / 2, kChunkPatches - next_.place);
    runs_[run_count_++] = next_;
    next_.place += next_.count;
    next_.column += 2 * next_.count;
    if (next_.column < walk_.columns.count) continue;
    next_.column = 0;
    next_.row += 2;
    if (next_.row < walk_.rows.count) continue;
    next_.row = 0;
    ++next_.image;
  }
  return run_count_ > 0;
}

Points WinogradWorkspace::points(const isa::Multiply& multiply) {
  const int pitch = multiply.walk.blocks * kWinogradLanes;
  const int source_lanes = multiply.source_blocks * kWinogradLanes;
  // One more line each keeps a patch's points out of the same cache set.
  const int kernel_stride = source_lanes * pitch + kWinogradLanes;
  const int source_stride = kChunkPatches * source_lanes + kWinogradLanes;
  const int result_stride = kChunkPatches * pitch + kWinogradLanes;
  points_.grow(std::size_t{kPatchPoints} * (kernel_stride + source_stride + result_stride));
  float* const sources = points_.data() + kPatchPoints * kernel_stride;
  return {.pitch = pitch,
          .sources = sources,
          .source_stride = source_stride,
          .kernel = points_.data(),
          .kernel_stride = kernel_stride,
          .results = sources + kPatchPoints * source_stride,
          .result_stride = result_stride};
}

bool WinogradWorkspace::replace_kernel(const isa::Multiply& multiply,
                                       std::uint64_t weight_version) {
  isa::Multiply kernel = multiply;
  kernel.overwrite = false;
  kernel.source = kernel.pixel = 0;
  kernel.walk = {.blocks = multiply.walk.blocks,
                 .rows = {.step = multiply.walk.rows.step},
                 .columns = {.step = multiply.walk.columns.step}};
  const bool is_same = kernel == kernel_ && weight_version == weight_version_;
  kernel_ = kernel;
  weight_version_ = weight_version;
  return !is_same;
}

}  // namespace eftrain::device::simd
