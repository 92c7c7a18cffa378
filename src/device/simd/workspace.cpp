#include "device/simd/workspace.h"

namespace eftrain::device::simd {
namespace {

/// A layer's tiles differ only at its edges, by buffer half and by stride phase.
constexpr int kRememberedWalks = 16;

void write_out(WalkOffsets& offsets, const Buffers& buffers) {
  const isa::Walk& walk = offsets.walk;
  const int lanes = buffers.lanes();
  const auto padding =
      static_cast<std::int32_t>(buffers.zeros() - buffers.at({isa::Buffer::kInput, 0}));
  const std::size_t pixels = walk.pixels();
  offsets.pixels.resize(pixels);
  offsets.sources.resize(pixels * walk.taps());
  std::size_t pixel = 0;
  for (int image = 0; image < walk.images; ++image) {
    const int image_start = offsets.source + image * walk.source_image_stride;
    for (int row = 0; row < walk.rows.count; ++row) {
      for (int column = 0; column < walk.columns.count; ++column, ++pixel) {
        offsets.pixels[pixel] = (image * walk.pixel_image_stride + row * walk.pixel_row_stride +
                                 column * walk.pixel_column_stride) *
                                lanes;
        std::size_t entry = pixel;
        for (int tap_row = 0; tap_row < walk.rows.taps; ++tap_row) {
          const int y = walk.rows.position(row, tap_row);
          for (int tap_column = 0; tap_column < walk.columns.taps; ++tap_column, entry += pixels) {
            const int x = walk.columns.position(column, tap_column);
            offsets.sources[entry] = walk.rows.holds(y) && walk.columns.holds(x)
                                         ? (image_start + y * walk.columns.limit + x) * lanes
                                         : padding;
          }
        }
      }
    }
  }
}

}  // namespace

Workspace::Workspace(const isa::Board& board)
    : transposed(board.rows(isa::Buffer::kWeight) * board.array),
      transposed_versions(board.rows(isa::Buffer::kWeight) / board.array),
      recent_(kRememberedWalks) {}

const WalkOffsets& Workspace::offsets(const isa::Multiply& multiply, const Buffers& buffers) {
  for (const WalkOffsets& known : recent_) {
    if (known.source == multiply.source && known.walk == multiply.walk) return known;
  }
  WalkOffsets& fresh = recent_[oldest_];
  oldest_ = (oldest_ + 1) % recent_.size();
  fresh.walk = multiply.walk;
  fresh.source = multiply.source;
  write_out(fresh, buffers);
  return fresh;
}

}  // namespace eftrain::device::simd
