#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "data/byte_source.h"
#include "data/element.h"

namespace eftrain::data {

/// Numbers of the type that their file gave them, in C order and this machine's byte order.
struct Array {
  /// The array's name in messages.
  std::string name;
  ElementType type = ElementType::f32;
  /// None is 0.
  std::vector<std::uint64_t> dims;
  std::span<const char> bytes;
  /// Keeps `bytes` alive; null if they are the caller's.
  std::shared_ptr<const void> owner;

  /// The element at a flat index.
  [[nodiscard]] double at(std::size_t index) const;
};

/// What a file declares about the numbers that follow.
struct ArrayHeader {
  ElementType type = ElementType::f32;
  std::vector<std::uint64_t> dims;
  std::endian byte_order = std::endian::native;
  bool fortran_order = false;
};

/// Reads the rest of `source`. Sizes that cannot be right are refused before any allocation.
Array read_array(ByteSource& source, const ArrayHeader& header);

/// As Python prints a shape: "(2, 3)" or "(5,)".
std::string format_dims(std::span<const std::uint64_t> dims);

}  // namespace eftrain::data
