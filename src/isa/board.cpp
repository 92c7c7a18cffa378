#include "isa/board.h"

#include <algorithm>

#include "isa/names.h"
#include "support/error.h"
#include "support/machine_memory.h"

namespace eftrain::isa {

int Board::rows(Buffer buffer) const {
  const std::int64_t held = buffer_bytes.at(static_cast<int>(buffer)) / row_bytes();
  const int usable = static_cast<int>(std::min<std::int64_t>(held, kMostBufferRows));
  return usable - usable % (2 * array);
}

void check_board(const Board& board) {
  if (board.array < kSmallestArray || board.array > kLargestArray) {
    reject("an array size of {} is outside {} to {}", board.array, kSmallestArray, kLargestArray);
  }
  const int floats_a_beat = board.stream_bits / 32;
  if (board.array % floats_a_beat != 0) {
    reject("{} moves {} floats a cycle, so its array size must be a multiple of {}; {} is not",
           board.name, floats_a_beat, floats_a_beat, board.array);
  }
  for (int index = 0; index < kBufferCount; ++index) {
    const auto buffer = static_cast<Buffer>(index);
    if (board.rows(buffer) < kFewestBufferRows) {
      const int rows_needed = kFewestBufferRows + 2 * board.array - 1;
      const int bytes_needed = (rows_needed - rows_needed % (2 * board.array)) * board.row_bytes();
      reject("{}: the {} buffer is too small for an array size of {}; it needs {} KiB", board.name,
             name(buffer), board.array, (bytes_needed + 1023) / 1024);
    }
  }
}

Board host_board(int threads, std::optional<int> array) {
  // The sizes are fixed, not read from the processor, so that tilings and with them the order of
  // sums are the same on every machine. A tile, with 4 x 4 blocks of a 3x3 kernel, suits an L2
  // cache. The weights that stay across a batch need not fit it.
  constexpr std::int64_t kKib = 1024;
  Board board{
      .name = "host",
      .array = array.value_or(16),
      .buffer_bytes = {160 * kKib, 1280 * kKib, 160 * kKib, 160 * kKib},
      .memory_bytes = static_cast<std::int64_t>(machine_memory_bytes()),
      .stream_bits = 32,
      .is_host = true,
      .threads = threads,
  };
  check_board(board);
  return board;
}

}  // namespace eftrain::isa
