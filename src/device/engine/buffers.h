#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "device/engine/memory.h"
#include "device/engine/placement.h"
#include "isa/board.h"
#include "isa/footprint.h"

namespace eftrain::device {

/// One worker's on-chip buffers. Some of their rows may be on loan: they stand for DRAM rows, which
/// are read in their place, and are copied only if they must be.
class Buffers {
 public:
  explicit Buffers(const isa::Board& board);

  /// The buffer's own rows, whatever is on loan.
  [[nodiscard]] float* at(isa::Location location) const {
    return memory_.data() + starts_[static_cast<int>(location.buffer)] + location.row * lanes_;
  }

  /// Where the rows' values are now.
  Placement to_read(const MapGrid& grid);
  /// The same, with one row after another.
  float* to_read(const isa::BufferAccess& access) { return to_read(MapGrid{access}).first; }
  /// The buffer's own rows, holding their values, as some may be left as they are.
  Placement to_change(const MapGrid& grid);
  /// The buffer's own rows, all of which will be written.
  Placement to_overwrite(const MapGrid& grid);

  /// Ends every loan, whose rows' values are lost. Later loans are of this memory.
  void start(float* dram);
  /// From now on a transfer's buffer rows stand for its DRAM rows.
  void borrow(const isa::Transfer& transfer);
  /// Whether they do so now.
  [[nodiscard]] bool is_borrowed(const isa::Transfer& transfer) const;
  /// Copies in whatever may stand for some of these DRAM rows, which are about to be written.
  void release(isa::RowRange dram_rows);

 private:
  struct Loan {
    isa::Transfer transfer;
    /// Those of the transfer's buffer rows that have not been written since.
    isa::RowRange rows;

    [[nodiscard]] bool meets(const isa::BufferAccess& access) const {
      return transfer.chip.buffer == access.buffer && rows.first < access.rows.end() &&
             access.rows.first < rows.end();
    }
    [[nodiscard]] bool holds(const isa::BufferAccess& access) const {
      return transfer.chip.buffer == access.buffer && rows.first <= access.rows.first &&
             access.rows.end() <= rows.end();
    }
  };

  [[nodiscard]] Placement own(const MapGrid& grid) const;
  void copy_in_if(const auto& is_due);

  int lanes_;
  std::array<std::size_t, isa::kBufferCount> starts_{};
  Memory memory_;
  float* dram_ = nullptr;
  /// No two share a buffer row.
  std::vector<Loan> loans_;
};

}  // namespace eftrain::device
