#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <stdexcept>

namespace eftrain::data {

enum class ElementType { boolean, i8, u8, i16, u16, i32, u32, i64, u64, f16, f32, f64 };

/// An IEEE 754 binary16 number.
struct Half {
  std::uint16_t bits;

  explicit operator float() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    float magnitude = std::numeric_limits<float>::infinity();
    if (exponent == 0) {
      magnitude = static_cast<float>(fraction) * 0x1p-24F;
    } else if (exponent < 31) {
      magnitude = std::bit_cast<float>((exponent + 127 - 15) << 23 | fraction << 13);
    } else if (fraction != 0) {
      magnitude = std::numeric_limits<float>::quiet_NaN();
    }
    return (bits & 0x8000) != 0 ? -magnitude : magnitude;
  }
  explicit operator double() const { return static_cast<float>(*this); }
};

/// Calls `function` with a value of the C++ type that stores `type`.
template <typename Function>
auto with_element_type(ElementType type, const Function& function) {
  // clang-format off
  switch (type) {
    case ElementType::boolean:
    case ElementType::u8:  return function(std::uint8_t{});
    case ElementType::i8:  return function(std::int8_t{});
    case ElementType::i16: return function(std::int16_t{});
    case ElementType::u16: return function(std::uint16_t{});
    case ElementType::i32: return function(std::int32_t{});
    case ElementType::u32: return function(std::uint32_t{});
    case ElementType::i64: return function(std::int64_t{});
    case ElementType::u64: return function(std::uint64_t{});
    case ElementType::f16: return function(Half{});
    case ElementType::f32: return function(float{});
    case ElementType::f64: return function(double{});
  }
  // clang-format on
  throw std::logic_error("unknown element type");
}

inline std::size_t element_bytes(ElementType type) {
  return with_element_type(type, [](auto element) { return sizeof(element); });
}

template <typename Element>
Element load_element(const char* bytes, std::size_t index) {
  Element element;
  std::memcpy(&element, bytes + index * sizeof(Element), sizeof(Element));
  return element;
}

}  // namespace eftrain::data
