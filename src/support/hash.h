#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace eftrain {

/// FNV-1a, which unlike std::hash is the same in every build. It tells versions apart; it is no
/// defence against forgery.
/// Given the `hash` of earlier text, it goes on from there.
constexpr std::uint64_t stable_hash(std::string_view text,
                                    std::uint64_t hash = 0xCBF29CE484222325) {
  for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return hash;
}

/// Of the numbers' bytes.
template <typename Number>
std::uint64_t stable_hash(const std::vector<Number>& numbers, std::uint64_t hash) {
  return stable_hash(
      {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number)}, hash);
}

}  // namespace eftrain
