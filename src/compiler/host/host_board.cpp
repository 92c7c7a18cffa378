#include "compiler/host/host_board.h"

#include "support/machine_memory.h"

namespace eftrain::compiler::host {

isa::Board host_board(std::optional<int> array) {
  // The sizes are fixed, not read from the processor, so that tilings and with them the order of
  // sums are the same on every machine. A tile, with 4 x 4 blocks of a 3x3 kernel, suits an L2
  // cache. The weights that stay across a batch need not fit it.
  constexpr std::int64_t kKib = 1024;
  isa::Board board{
      .name = "host",
      .array = array.value_or(16),
      .buffer_bytes = {160 * kKib, 1280 * kKib, 160 * kKib, 160 * kKib},
      .memory_bytes = static_cast<std::int64_t>(machine_memory_bytes()),
      .stream_bits = 32,
  };
  isa::check_board(board);
  return board;
}

}  // namespace eftrain::compiler::host
