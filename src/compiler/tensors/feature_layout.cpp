#include "compiler/tensors/feature_layout.h"

#include <algorithm>

#include "compiler/tensors/box.h"

namespace eftrain::compiler {

FeatureLayout::FeatureLayout(const Shape& shape, const graph::Window& window, const Shape& map,
                             int lanes)
    : shape_{shape.channels * window.rows.kernel * window.columns.kernel, map.height, map.width},
      lanes_(lanes),
      host_floats_(shape.elements()),
      sources_(ceil_div(shape_.channels, lanes) * map.pixels() * lanes,
               static_cast<std::uint32_t>(host_floats_)) {
  const auto position = [](const graph::Axis& axis, std::int64_t output, std::int64_t tap) {
    return output * axis.stride + tap * axis.dilation - axis.pad_before;
  };
  for (int packed = 0; packed < shape_.channels; ++packed) {
    const int tap_column = packed % window.columns.kernel;
    const int tap_row = packed / window.columns.kernel % window.rows.kernel;
    const std::int64_t channel = packed / window.columns.kernel / window.rows.kernel;
    std::int64_t index = packed / lanes * map.pixels() * lanes + packed % lanes;
    for (int row = 0; row < map.height; ++row) {
      const std::int64_t y = position(window.rows, row, tap_row);
      for (int column = 0; column < map.width; ++column, index += lanes) {
        const std::int64_t x = position(window.columns, column, tap_column);
        if (y < 0 || y >= shape.height || x < 0 || x >= shape.width) continue;
        sources_[index] =
            static_cast<std::uint32_t>((channel * shape.height + y) * shape.width + x);
      }
    }
  }
}

FeatureLayout::FeatureLayout(const BandLayout& bands)
    : shape_(bands.shape()),
      lanes_(bands.lanes()),
      host_floats_(bands.image().elements()),
      sources_(shape_.pixels() * lanes_, static_cast<std::uint32_t>(host_floats_)) {
  const Shape image = bands.image();
  std::uint32_t source = 0;
  for (int channel = 0; channel < image.channels; ++channel) {
    for (int line = 0; line < image.height; ++line) {
      for (int column = 0; column < image.width; ++column)
        sources_[bands.index(channel, line, column)] = source++;
    }
  }
}

void FeatureLayout::pack(std::span<const float> host, std::span<float> device, int part,
                         int parts) const {
  const Box all{{0, static_cast<int>(host.size() / host_floats_)},
                {0, ceil_div(shape_.channels, lanes_)},
                {0, shape_.height},
                {0, shape_.width}};
  const Box mine = part_of(all, part, parts, {&Box::images, &Box::rows});
  const std::size_t line_floats = static_cast<std::size_t>(shape_.width) * lanes_;
  // A copy with a zero after it keeps the gather free of branches.
  thread_local std::vector<float> padded;
  padded.resize(host_floats_ + 1);
  padded.back() = 0;
  float* const image = padded.data();
  for (int index = mine.images.first; index < mine.images.end(); ++index) {
    std::copy_n(host.data() + index * host_floats_, host_floats_, image);
    for (int block = 0; block < mine.blocks.count; ++block) {
      const std::size_t first = (block * shape_.height + mine.rows.first) * line_floats;
      float* next = device.data() + index * device_floats() + first;
      const std::span sources = std::span(sources_).subspan(first, mine.rows.count * line_floats);
#pragma GCC unroll 8
      for (const std::uint32_t source : sources) *next++ = image[source];
    }
  }
}

void FeatureLayout::unpack(std::span<const float> device, std::span<float> host) const {
  const float* next = device.data();
  for (; !host.empty(); host = host.subspan(host_floats_)) {
    for (const std::uint32_t source : sources_) {
      if (source != host_floats_) host[source] = *next;
      ++next;
    }
  }
}

}  // namespace eftrain::compiler
