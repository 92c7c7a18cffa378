#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "data/arrays/element.h"
#include "data/io/byte_source.h"
#include "data/io/storage.h"

namespace eftrain::data {

/// Numbers of the type that their file gave them, in C order.
struct Array {
  /// The array's name in messages.
  std::string name;
  ElementType type = ElementType::f32;
  /// None is 0.
  std::vector<std::uint64_t> dims;
  std::shared_ptr<const Storage> storage;
  std::endian byte_order = std::endian::native;

  /// The bytes of some elements from a flat index on, in this machine's order.
  [[nodiscard]] std::vector<char> read(std::uint64_t first, std::size_t count) const;
  /// The `index`th run of `floats.size()` elements, with its channels first. `interleaved` is the
  /// number of channels if the array has them last, and otherwise 1.
  void read_floats(std::size_t index, std::size_t interleaved, std::span<float> floats) const;
};

/// What a file declares about the numbers that follow.
struct ArrayHeader {
  ElementType type = ElementType::f32;
  std::vector<std::uint64_t> dims;
  std::endian byte_order = std::endian::native;
  bool fortran_order = false;
};

/// Takes the rest of `source`. An array of more than `most_held_bytes` stays on disk. Sizes that
/// cannot be right, or cannot fit, are refused before any is read.
Array read_array(const std::shared_ptr<ByteSource>& source, const ArrayHeader& header,
                 std::uint64_t most_held_bytes);

/// An array of `dims` that owns its values.
Array float_array(std::string name, std::vector<float> values, std::vector<std::uint64_t> dims);

/// As Python prints a shape: "(2, 3)" or "(5,)".
std::string format_dims(std::span<const std::uint64_t> dims);

}  // namespace eftrain::data
