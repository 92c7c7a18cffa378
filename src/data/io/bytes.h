#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

namespace eftrain::data {

/// The unsigned number that up to eight bytes spell.
inline std::uint64_t parse_unsigned(std::string_view bytes, std::endian order) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const char byte = bytes[order == std::endian::big ? i : bytes.size() - 1 - i];
    value = value << 8 | static_cast<std::uint8_t>(byte);
  }
  return value;
}

}  // namespace eftrain::data
