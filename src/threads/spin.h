#pragma once

#include <chrono>
#include <thread>

namespace eftrain::threads {

/// Waits without sleeping, as most waits are far shorter than being put to sleep and woken.
/// Returns false if `patience` ran out.
bool spin_until(const auto& is_over,
                std::chrono::nanoseconds patience = std::chrono::nanoseconds::max()) {
  // After so long, the thread that is awaited may be in need of this core.
  constexpr std::chrono::microseconds kUsualWait{50};
  if (is_over()) return true;
  const auto start = std::chrono::steady_clock::now();
  while (!is_over()) {
    const auto waited = std::chrono::steady_clock::now() - start;
    if (waited > patience) return false;
    if (waited > kUsualWait) std::this_thread::yield();
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
  }
  return true;
}

}  // namespace eftrain::threads
