#pragma once

#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace eftrain {

/// The machine's memory, or as much of it as one object can take.
inline std::uint64_t machine_memory_bytes() {
  const auto pages = static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES));
  return std::min<std::uint64_t>(pages * ::sysconf(_SC_PAGESIZE),
                                 std::numeric_limits<std::ptrdiff_t>::max());
}

}  // namespace eftrain
