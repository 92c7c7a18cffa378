#include "train/machine.h"

#include "device/engine.h"
#include "device/parallel.h"
#include "support/error.h"

namespace eftrain::train {

Machine open_machine(const SessionOptions& options) {
  constexpr int kMostThreads = 256;
  if (options.threads < 0 || options.threads > kMostThreads) {
    reject("a thread count of {} is outside 1 to {}", options.threads, kMostThreads);
  }
  if (options.backend != "cpu") {
    reject("there is no back end '{}'; the back ends are: cpu", options.backend);
  }
  const int threads = options.threads > 0 ? options.threads : device::available_processors();
  const isa::Board board = options.board ? isa::find_board(*options.board, options.array)
                                         : isa::host_board(threads, options.array);
  return {board, device::make_engine(board, {.threads = threads}), threads};
}

}  // namespace eftrain::train
