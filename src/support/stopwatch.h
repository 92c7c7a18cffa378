#pragma once

#include <chrono>
#include <cstdint>

namespace eftrain {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// The time left if the remaining steps go as fast as the first `step`, which took `seconds`.
inline double seconds_left(double seconds, std::int64_t step, std::int64_t steps) {
  return seconds / static_cast<double>(step) * static_cast<double>(steps - step);
}

}  // namespace eftrain
