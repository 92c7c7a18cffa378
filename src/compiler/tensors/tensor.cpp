#include "compiler/tensors/tensor.h"

#include <array>
#include <climits>

namespace eftrain::compiler {

Tensor Tensor::dense(Address address, int images, int blocks, int rows, int columns) {
  const std::int64_t map = std::int64_t{rows} * columns;
  return {address, {{0, images}, {0, blocks}, {0, rows}, {0, columns}}, blocks * map, map, columns};
}

Tensor Tensor::flattened() const {
  Tensor flat = dense(address, extent.images.count, extent.blocks.count * extent.map_size(), 1, 1);
  flat.channels = extent.map_size() == 1 ? channels : INT_MAX;
  return flat;
}

Tensor Tensor::flattened_weights(int lanes) const {
  const int taps = extent.map_size() / lanes;
  Tensor flat = dense(address, extent.images.count, extent.blocks.count * taps, 1, lanes);
  flat.channels = taps == 1 ? channels : INT_MAX;
  flat.filters = filters;
  return flat;
}

Tensor Tensor::flat() const { return dense(address, 1, 1, 1, static_cast<int>(extent.size())); }

Tensor Tensor::maps_as_lines() const {
  Tensor lines = dense(address, extent.images.count, extent.blocks.count, 1, extent.map_size());
  lines.channels = channels;
  return lines;
}

Tensor Tensor::repeated_over(const Box& box) const {
  Tensor repeated = *this;
  if (extent.images.count == 1) repeated.image_stride = 0;
  if (extent.blocks.count == 1) repeated.block_stride = 0;
  repeated.extent.images = box.images;
  repeated.extent.blocks = box.blocks;
  repeated.channels = 0;
  return repeated;
}

Tensor Tensor::images(Range range) const {
  Tensor some = *this;
  some.address.offset += range.first * image_stride;
  some.extent.images = {0, range.count};
  return some;
}

Tensor Tensor::blocks(Range range) const {
  Tensor some = *this;
  some.address.offset += range.first * block_stride;
  some.extent.blocks = {0, range.count};
  return some;
}

isa::Transfer Tensor::transfer(const Box& box, isa::Location chip) const {
  int run = box.columns.count;
  std::array<isa::Repeat, 3> repeats{};
  std::size_t used = 0;
  for (const isa::Repeat level :
       {isa::Repeat{box.rows.count, row_stride}, isa::Repeat{box.blocks.count, block_stride},
        isa::Repeat{box.images.count, image_stride}}) {
    if (level.count == 1) continue;
    if (used == 0 && level.stride == run) {
      run *= level.count;
    } else {
      repeats.at(used++) = level;
    }
  }
  const std::int64_t first = box.images.first * image_stride + box.blocks.first * block_stride +
                             box.rows.first * row_stride + box.columns.first;
  return {chip, address.packed() + first, run, repeats[0], repeats[1], repeats[2]};
}

}  // namespace eftrain::compiler
