#pragma once

#include <functional>
#include <utility>
#include <vector>

namespace eftrain::compiler {

/// Vector work on a multiply's result, whose instructions are written a little later.
///
/// The vector unit works in order. If that work came before the feeds of the next multiply, those
/// would wait for the array, and then the array for them.
class Backlog {
 public:
  /// If it does not `wait`, all is written at once.
  explicit Backlog(bool waits) : waits_(waits) {}

  void add(std::function<void()> write) {
    jobs_.push_back(std::move(write));
    if (!waits_) clear();
  }
  /// After the next multiply's feeds, and at the end.
  void clear() {
    for (const auto& write : std::exchange(jobs_, {})) write();
  }

 private:
  bool waits_;
  std::vector<std::function<void()>> jobs_;
};

}  // namespace eftrain::compiler
