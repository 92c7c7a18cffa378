#pragma once

#include <functional>

namespace eftrain::threads {

/// Calls `work(0)` on this thread, and each of `work(1)` to `work(count - 1)` on a helper of its
/// own, with subnormals flushed. Rethrows what a call threw. Calls must not nest.
///
/// What a helper has not begun when `work(0)` ends is done by this thread. OpenMP would wait for
/// it, which costs a whole time slice when another program has its core.
void in_parallel(int count, const std::function<void(int)>& work);

/// How many processors this process may run on.
int available_processors();

}  // namespace eftrain::threads
