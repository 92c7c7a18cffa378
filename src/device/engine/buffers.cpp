#include "device/engine/buffers.h"

#include <algorithm>
#include <utility>

namespace eftrain::device {

Buffers::Buffers(const isa::Board& board) : lanes_(board.array) {
  // The gap keeps equal rows of different buffers out of the same cache set.
  constexpr int kGapFloats = 272;
  std::size_t floats = 0;
  for (int buffer = 0; buffer < isa::kBufferCount; ++buffer) {
    starts_.at(buffer) = floats;
    floats += board.rows(static_cast<isa::Buffer>(buffer)) * lanes_ + kGapFloats;
  }
  memory_.grow(floats);
}

Placement Buffers::own(const MapGrid& grid) const {
  return {at({grid.access.buffer, static_cast<int>(grid.access.rows.first)}),
          static_cast<int>(grid.images.stride), static_cast<int>(grid.blocks.stride)};
}

void Buffers::copy_in_if(const auto& is_due) {
  std::erase_if(loans_, [&](const Loan& loan) {
    if (!is_due(loan)) return false;
    const isa::Transfer& transfer = loan.transfer;
    std::int64_t chip_row = transfer.chip.row;
    isa::for_each_run(transfer, [&](std::int64_t dram_row) {
      const std::int64_t first = std::max(chip_row, loan.rows.first);
      const std::int64_t end = std::min(chip_row + transfer.run, loan.rows.end());
      if (first < end) {
        std::copy_n(dram_ + (dram_row + first - chip_row) * lanes_, (end - first) * lanes_,
                    at({transfer.chip.buffer, static_cast<int>(first)}));
      }
      chip_row += transfer.run;
    });
    return true;
  });
}

Placement Buffers::to_read(const MapGrid& grid) {
  if (grid.access.rows.count == 0) return own(grid);
  for (const Loan& loan : loans_) {
    if (!loan.holds(grid.access)) continue;
    if (const auto placement = place_in_dram(grid, loan.transfer, dram_, lanes_)) return *placement;
  }
  return to_change(grid);
}

Placement Buffers::to_change(const MapGrid& grid) {
  if (grid.access.rows.count > 0)
    copy_in_if([&](const Loan& loan) { return loan.meets(grid.access); });
  return own(grid);
}

Placement Buffers::to_overwrite(const MapGrid& grid) {
  const isa::BufferAccess& access = grid.access;
  // What is left of a loan on either side goes to the back, and is passed over there.
  for (std::size_t index = 0; index < loans_.size();) {
    if (!loans_[index].meets(access)) {
      ++index;
      continue;
    }
    const Loan loan = std::exchange(loans_[index], loans_.back());
    loans_.pop_back();
    if (const std::int64_t before = access.rows.first - loan.rows.first; before > 0) {
      loans_.push_back({loan.transfer, {loan.rows.first, before}});
    }
    if (const std::int64_t after = loan.rows.end() - access.rows.end(); after > 0) {
      loans_.push_back({loan.transfer, {access.rows.end(), after}});
    }
  }
  return own(grid);
}

void Buffers::start(float* dram) {
  dram_ = dram;
  loans_.clear();
}

void Buffers::borrow(const isa::Transfer& transfer) {
  const isa::BufferAccess access = chip_rows(transfer);
  to_overwrite({access});
  loans_.push_back({with_longest_runs(transfer), access.rows});
}

bool Buffers::is_borrowed(const isa::Transfer& transfer) const {
  const isa::Transfer wanted = with_longest_runs(transfer);
  return std::ranges::any_of(loans_, [&](const Loan& loan) {
    return loan.transfer == wanted && loan.holds(chip_rows(transfer));
  });
}

void Buffers::release(isa::RowRange dram_rows) {
  copy_in_if([&](const Loan& loan) {
    const isa::RowRange extent = isa::dram_extent(loan.transfer);
    return extent.first < dram_rows.end() && dram_rows.first < extent.end();
  });
}

}  // namespace eftrain::device
