#pragma once

#include <cstdint>
#include <string>

#include "compiler/tensors/box.h"
#include "isa/program.h"

namespace eftrain::compiler {

/// A DRAM row before memory is planned: an offset in a numbered temporary, or in fixed memory.
struct Address {
  static constexpr int kFixed = 0;
  static constexpr int kOffsetBits = 40;

  int temporary = kFixed;
  std::int64_t offset = 0;

  bool operator==(const Address&) const = default;

  /// As one number, which a transfer carries until the memory plan replaces it.
  [[nodiscard]] std::int64_t packed() const {
    return (std::int64_t{temporary} << kOffsetBits) + offset;
  }
  static Address unpack(std::int64_t packed) {
    return {static_cast<int>(packed >> kOffsetBits),
            packed & ((std::int64_t{1} << kOffsetBits) - 1)};
  }
};

/// Where a whole tensor lies, for people to read.
struct NamedRows {
  std::string name;
  isa::RowRange rows;
};

/// A view of DRAM as [image][block][row][column]. Weights use the same four axes for
/// [output block][input block][kernel row][kernel column and input lane].
struct Tensor {
  Address address;
  Box extent;
  std::int64_t image_stride = 0;
  std::int64_t block_stride = 0;
  std::int64_t row_stride = 0;
  /// Of features and weights, which other layouts would arrange differently: at most this many
  /// lanes of its blocks are in use, and of weights, this many of its output blocks'.
  int channels = 0;
  int filters = 0;
  /// Of a view that has the blocks of several images as one's: how many images.
  int images_in_blocks = 0;

  static Tensor dense(Address address, int images, int blocks, int rows, int columns);

  /// Of a dense tensor: every row as a block of its own, as a fully connected layer sees it.
  [[nodiscard]] Tensor flattened() const;
  /// Of dense weights: every tap as an input block of its own, to match a flattened input.
  [[nodiscard]] Tensor flattened_weights(int lanes) const;
  /// Of a dense tensor: all its rows in one line.
  [[nodiscard]] Tensor flat() const;
  /// Of a dense tensor: each map as one line.
  [[nodiscard]] Tensor maps_as_lines() const;
  /// With its one image, or its one block, standing for as many as `box` has.
  [[nodiscard]] Tensor repeated_over(const Box& box) const;
  [[nodiscard]] Tensor image(int index) const { return images({index, 1}); }
  [[nodiscard]] Tensor images(Range range) const;
  [[nodiscard]] Tensor blocks(Range range) const;

  /// Moves `box` in as few runs as the strides allow.
  [[nodiscard]] isa::Transfer transfer(const Box& box, isa::Location chip) const;
};

}  // namespace eftrain::compiler
