#include "compiler/host/host_board.h"

#include "support/machine_memory.h"

namespace eftrain::compiler::host {

isa::Board host_board(std::optional<int> array) {
  // The sizes are fixed, not read from the processor, so that tilings and with them the order of
  // sums are the same on every machine. Each has room for a tile that suits the caches, and for
  // what a tile is made from. The weights that stay across a batch need not fit a cache.
  constexpr std::int64_t kKib = 1024;
  isa::Board board{
      .name = "host",
      .array = array.value_or(16),
      .buffer_bytes = {340 * kKib, 1280 * kKib, 400 * kKib, 340 * kKib},
      .memory_bytes = static_cast<std::int64_t>(machine_memory_bytes()),
      .stream_bits = 32,
  };
  isa::check_board(board);
  return board;
}

}  // namespace eftrain::compiler::host
