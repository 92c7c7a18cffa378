#pragma once

// Names of types and enumerators, read from the compiler's own spelling of a template's arguments.
// GCC and Clang both end that with "= qualified::name]".

#include <cctype>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace eftrain::isa {
namespace spelling {

template <typename Type>
constexpr const char* of_type() {
  return __PRETTY_FUNCTION__;
}

template <auto Value>
constexpr const char* of_value() {
  return __PRETTY_FUNCTION__;
}

constexpr std::string_view last_name(std::string_view text) {
  text.remove_suffix(1);
  return text.substr(text.find_last_of(": ") + 1);
}

}  // namespace spelling

template <typename Type>
constexpr std::string_view type_name() {
  return spelling::last_name(spelling::of_type<Type>());
}

/// Of an enum that counts up from 0, each without its leading k.
template <typename Enum>
std::vector<std::string_view> enumerator_names() {
  std::vector<std::string_view> names;
  [&]<int... Values>(std::integer_sequence<int, Values...>) {
    for (const char* const text : {spelling::of_value<static_cast<Enum>(Values)>()...}) {
      // A value without a name is spelt as a cast.
      const std::string_view name = spelling::last_name(text);
      if (name.starts_with('k')) names.push_back(name.substr(1));
    }
  }
  (std::make_integer_sequence<int, 64>());
  return names;
}

inline std::string snake_case(std::string_view name) {
  std::string snake;
  for (const char letter : name) {
    if (std::isupper(letter) != 0 && !snake.empty()) snake += '_';
    snake += static_cast<char>(std::tolower(letter));
  }
  return snake;
}

}  // namespace eftrain::isa
