#include "data/images/image.h"

#include <algorithm>
#include <limits>

#include "support/error.h"

namespace eftrain::data {
namespace {

template <typename Value>
bool blend_with_background(std::vector<Value>& values, std::size_t colours) {
  constexpr std::uint32_t kFull = std::numeric_limits<Value>::max();
  bool shows = false;
  bool has_ink = false;
  bool is_ink_pale = true;
  for (std::size_t at = 0; at < values.size(); at += colours + 1) {
    const Value alpha = values[at + colours];
    shows = shows || alpha < kFull;
    if (alpha == 0) continue;
    has_ink = true;
    is_ink_pale =
        is_ink_pale && *std::min_element(&values[at], &values[at + colours]) > kFull / 8 * 7;
  }
  const std::uint32_t background = has_ink && is_ink_pale ? 0 : kFull;
  std::size_t kept = 0;
  for (std::size_t at = 0; at < values.size(); at += colours + 1) {
    const std::uint32_t alpha = values[at + colours];
    for (std::size_t colour = 0; colour < colours; ++colour) {
      values[kept++] = static_cast<Value>(
          (values[at + colour] * alpha + background * (kFull - alpha) + kFull / 2) / kFull);
    }
  }
  values.resize(kept);
  return shows;
}

}  // namespace

Image sized_image(std::uint64_t width, std::uint64_t height, const std::string& name) {
  // Guards memory against a corrupt header; the largest camera sensors stay below it.
  constexpr std::uint64_t kMostPixels = 1 << 28;
  if (width == 0 || height == 0) reject("{}: corrupt: its size is {} x {}", name, width, height);
  if (width > kMostPixels / height) {
    reject("{}: {} x {} is more than the limit of {} pixels", name, width, height, kMostPixels);
  }
  Image image;
  image.covered_width = image.width = static_cast<int>(width);
  image.covered_height = image.height = static_cast<int>(height);
  return image;
}

bool lay_on_background(Image& image) {
  if (image.channels % 2 != 0) return false;
  --image.channels;
  return std::visit([&](auto& values) { return blend_with_background(values, image.channels); },
                    image.values);
}

}  // namespace eftrain::data
