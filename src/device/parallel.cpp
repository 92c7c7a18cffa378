#include "device/parallel.h"

#include <omp.h>

#include <exception>

#include "device/flush_subnormals.h"

namespace eftrain::device {

void in_parallel(int count, int threads, const std::function<void(int)>& work) {
  std::exception_ptr failure;
#pragma omp parallel for num_threads(threads) schedule(static) if (count > 1)
  for (int index = 0; index < count; ++index) {
    [[maybe_unused]] const FlushSubnormals flush;
    try {
      work(index);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

int available_processors() { return omp_get_num_procs(); }

}  // namespace eftrain::device
