#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "device/engine/memory.h"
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
  float* to_read(const isa::BufferAccess& access);
  /// The buffer's own rows, holding their values, as some may be left as they are.
  float* to_change(const isa::BufferAccess& access);
  /// The buffer's own rows, all of which will be written.
  float* to_overwrite(const isa::BufferAccess& access);

  /// From now on the rows stand for those at `dram`.
  void borrow(const isa::BufferAccess& access, float* dram);
  /// Copies in whatever stands for part of [first, end), which is about to be written.
  void release(const float* first, const float* end);
  /// Ends every loan. The rows' values are lost.
  void drop_loans() { loans_.clear(); }

 private:
  struct Loan {
    isa::Buffer buffer;
    isa::RowRange rows;
    float* dram;

    [[nodiscard]] bool meets(const isa::BufferAccess& access) const {
      return buffer == access.buffer && rows.first < access.rows.end() &&
             access.rows.first < rows.end();
    }
  };

  [[nodiscard]] float* own(isa::Buffer buffer, isa::RowRange rows) const {
    return at({buffer, static_cast<int>(rows.first)});
  }
  void copy_in_if(const auto& is_due);

  int lanes_;
  std::array<std::size_t, isa::kBufferCount> starts_{};
  Memory memory_;
  /// No two share a buffer row.
  std::vector<Loan> loans_;
};

}  // namespace eftrain::device
