#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace eftrain::device {

/// Memory that will be wanted soon. A multiply fetches it into the cache a line at a time as it
/// works, which is the processor's stand-in for streams that run beside the array.
class Prefetcher {
 public:
  static constexpr int kLineFloats = 16;

  void clear() { first_ = count_ = floats_ = 0; }

  /// What does not fit is not fetched.
  void add(std::span<const float> run) {
    if (count_ > 0 && runs_[count_ - 1].data() + runs_[count_ - 1].size() == run.data()) {
      runs_[count_ - 1] = {runs_[count_ - 1].data(), runs_[count_ - 1].size() + run.size()};
    } else if (count_ < runs_.size()) {
      runs_[count_++] = run;
    } else {
      return;
    }
    floats_ += run.size();
  }

  /// So many multiplies are left to fetch the rest.
  void share_among(int multiplies) { multiplies_ = multiplies; }

  /// How many lines each of a multiply's steps should fetch, to have its share by the last.
  [[nodiscard]] int lines_a_step(std::int64_t steps, int most) const {
    const auto lines = static_cast<std::int64_t>(floats_ / kLineFloats) / multiplies_;
    return static_cast<int>(std::min<std::int64_t>((lines + steps - 1) / steps, most));
  }

  /// The start of the next `lines` to fetch, or `cached` once there are none. They may run on
  /// beyond what was added: a prefetch cannot fault.
  const float* take(std::size_t lines, const float* cached) {
    if (first_ == count_) return cached;
    std::span<const float>& run = runs_[first_];
    const float* const start = run.data();
    floats_ -= std::min(lines * kLineFloats, run.size());
    if (lines * kLineFloats < run.size()) {
      run = run.subspan(lines * kLineFloats);
    } else {
      ++first_;
    }
    return start;
  }

  /// Fetches one line into the second-level cache, and moves on to the next.
  static void fetch(const float*& line) {
    __builtin_prefetch(line, 0, 2);
    line += kLineFloats;
  }
  static void fetch(const float*& line, int count) {
#pragma GCC unroll 1
    for (; count > 0; --count) fetch(line);
  }

 private:
  std::array<std::span<const float>, 256> runs_;
  std::size_t first_ = 0;
  std::size_t count_ = 0;
  std::size_t floats_ = 0;
  int multiplies_ = 1;
};

}  // namespace eftrain::device
