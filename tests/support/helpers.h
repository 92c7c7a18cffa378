#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <string>

#include "eftrain/error.h"
#include "support/process.h"

namespace eftrain::testing {

/// Matches a callable that throws an `Error` whose message holds every one of `parts`.
template <typename Error = InputError, typename... Parts>
auto fails_with(const Parts&... parts) {
  return ::testing::ThrowsMessage<Error>(::testing::AllOf(::testing::HasSubstr(parts)...));
}

}  // namespace eftrain::testing
