#include "compiler/tensors/bursts.h"

#include <array>

#include "isa/footprint.h"

namespace eftrain::compiler {
namespace {

/// Some of the `size` elements along one axis of a plain array.
struct Stretch {
  std::int64_t first;
  std::int64_t count;
  std::int64_t size;
};

Stretch plain_stretch(Range range, Range extent) {
  return {range.first, range.count, extent.count};
}

/// A plain array has no idle lanes.
Stretch channel_stretch(Range blocks, Range extent, int channels, int lanes) {
  const std::int64_t size = std::min<std::int64_t>(std::int64_t{extent.count} * lanes, channels);
  const std::int64_t first = std::int64_t{blocks.first} * lanes;
  return {first, std::clamp<std::int64_t>(size - first, 1, std::int64_t{blocks.count} * lanes),
          size};
}

/// `axes` are innermost first.
cost::Bursts array_bursts(std::int64_t base, const std::array<Stretch, 4>& axes) {
  cost::Bursts bursts{.first = base, .end = base + 1, .count = 1, .floats = 1};
  std::int64_t stride = 1;
  for (const Stretch& axis : axes) {
    (bursts.floats == stride ? bursts.floats : bursts.count) *= axis.count;
    bursts.first += axis.first * stride;
    bursts.end += (axis.first + axis.count - 1) * stride;
    stride *= axis.size;
  }
  return bursts;
}

}  // namespace

cost::Bursts bursts_of(const Tensor& tensor, const Box& box, DataLayout layout, int lanes) {
  if (layout == DataLayout::kReshaped || tensor.channels == 0) {
    const isa::Transfer transfer = tensor.transfer(box, {});
    const isa::RowRange rows = isa::dram_extent(transfer);
    return {rows.first * lanes, rows.end() * lanes, box.size() / transfer.run,
            std::int64_t{transfer.run} * lanes};
  }
  const Box& all = tensor.extent;
  Stretch images = plain_stretch(box.images, all.images);
  const Stretch channels = channel_stretch(box.blocks, all.blocks, tensor.channels, lanes);
  const Stretch rows = plain_stretch(box.rows, all.rows);
  Stretch columns = plain_stretch(box.columns, all.columns);
  if (tensor.filters > 0) {
    images = channel_stretch(box.images, all.images, tensor.filters, lanes);
    columns = {box.columns.first / lanes, ceil_div(box.columns.count, lanes),
               all.columns.count / lanes};
  }
  const std::int64_t base = tensor.address.packed() * lanes;
  if (layout == DataLayout::kBhwc) return array_bursts(base, {channels, columns, rows, images});
  cost::Bursts bursts = array_bursts(base, {columns, rows, channels, images});
  bursts.along_one_lane = rows.size * columns.size > 1;
  return bursts;
}

}  // namespace eftrain::compiler
