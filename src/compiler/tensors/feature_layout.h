#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compiler/tensors/band_layout.h"
#include "eftrain/shape.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// Where the value at `index` of [channel][row][column] lies among one image's floats on the
/// device.
inline std::int64_t device_index(const Shape& shape, int lanes, std::int64_t index) {
  const std::int64_t channel = index / shape.pixels();
  return (channel / lanes * shape.pixels() + index % shape.pixels()) * lanes + channel % lanes;
}

/// Converts one image between the host's [channel][row][column] and the device's
/// [channel block][row][column][T], where unused lanes are zero.
class FeatureLayout {
 public:
  FeatureLayout() = default;
  FeatureLayout(const Shape& shape, int lanes) : FeatureLayout(shape, {}, shape, lanes) {}

  /// With a window's taps packed into the channels, as [channel][tap row][tap column]: a
  /// convolution with that window, whose output has the size of `map`, becomes 1x1.
  FeatureLayout(const Shape& shape, const graph::Window& window, const Shape& map, int lanes);
  explicit FeatureLayout(const BandLayout& bands);

  /// As the device sees it.
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] std::size_t host_floats() const { return host_floats_; }
  [[nodiscard]] std::size_t device_floats() const { return sources_.size(); }

  /// Both take any whole number of images. The `parts` do not overlap, and may be packed at once:
  /// each is some images, or some lines of each.
  void pack(std::span<const float> host, std::span<float> device, int part = 0,
            int parts = 1) const;
  void unpack(std::span<const float> device, std::span<float> host) const;

 private:
  Shape shape_;
  int lanes_ = 1;
  std::size_t host_floats_ = 0;
  /// Each device float's index on the host; `host_floats_` stands for zero.
  std::vector<std::uint32_t> sources_;
};

}  // namespace eftrain::compiler
