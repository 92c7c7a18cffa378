#pragma once

#include <fmt/core.h>

#include <utility>

#include "eftrain/error.h"

namespace eftrain {

/// Throws an InputError with a formatted message.
template <typename... Args>
[[noreturn]] void reject(fmt::format_string<Args...> message, Args&&... args) {
  throw InputError(fmt::format(message, std::forward<Args>(args)...));
}

}  // namespace eftrain
