#pragma once

#include <functional>

namespace eftrain::device {

/// Calls `work(0)` to `work(count - 1)` on up to `threads` threads, with subnormals flushed.
/// Rethrows what a call threw.
void in_parallel(int count, int threads, const std::function<void(int)>& work);

/// How many processors this process may run on.
int available_processors();

}  // namespace eftrain::device
