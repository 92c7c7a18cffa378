#include "data/arrays/npy.h"

#include <fmt/core.h>

#include <functional>
#include <numeric>
#include <stdexcept>

#include "data/arrays/npy_reader.h"

namespace eftrain::data {

std::string encode_npy(std::span<const float> values, std::span<const std::int64_t> dims) {
  const std::vector<std::uint64_t> sizes(dims.begin(), dims.end());
  if (std::reduce(sizes.begin(), sizes.end(), std::uint64_t{1}, std::multiplies()) !=
      values.size()) {
    throw std::invalid_argument("encode_npy: the shape does not match the number of values");
  }
  std::string header =
      fmt::format("{{'descr': '{}f4', 'fortran_order': False, 'shape': {}, }}",
                  std::endian::native == std::endian::little ? '<' : '>', format_dims(sizes));
  // The format wants the values to start at a multiple of 64 bytes, after a newline.
  constexpr std::size_t kPrefixBytes = kNpyMagic.size() + 4;
  header.append(63 - (kPrefixBytes + header.size()) % 64, ' ');
  header += '\n';

  std::string bytes(kNpyMagic);
  bytes += {1, 0, static_cast<char>(header.size() & 255), static_cast<char>(header.size() >> 8)};
  bytes += header;
  bytes.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  return bytes;
}

}  // namespace eftrain::data
