#include "device/engine/buffers.h"

#include <algorithm>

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

void Buffers::copy_in_if(const auto& is_due) {
  std::erase_if(loans_, [&](const Loan& loan) {
    if (!is_due(loan)) return false;
    std::copy_n(loan.dram, loan.rows.count * lanes_, own(loan.buffer, loan.rows));
    return true;
  });
}

float* Buffers::to_read(const isa::BufferAccess& access) {
  for (const Loan& loan : loans_) {
    if (loan.buffer == access.buffer && loan.rows.first <= access.rows.first &&
        access.rows.end() <= loan.rows.end()) {
      return loan.dram + (access.rows.first - loan.rows.first) * lanes_;
    }
  }
  return to_change(access);
}

float* Buffers::to_change(const isa::BufferAccess& access) {
  if (access.rows.count > 0) copy_in_if([&](const Loan& loan) { return loan.meets(access); });
  return own(access.buffer, access.rows);
}

float* Buffers::to_overwrite(const isa::BufferAccess& access) {
  // What is left of a loan on either side goes to the back, and is passed over there.
  for (std::size_t index = 0; index < loans_.size();) {
    const Loan loan = loans_[index];
    if (!loan.meets(access)) {
      ++index;
      continue;
    }
    loans_[index] = loans_.back();
    loans_.pop_back();
    if (const std::int64_t before = access.rows.first - loan.rows.first; before > 0) {
      loans_.push_back({loan.buffer, {loan.rows.first, before}, loan.dram});
    }
    if (const std::int64_t after = loan.rows.end() - access.rows.end(); after > 0) {
      loans_.push_back({loan.buffer,
                        {access.rows.end(), after},
                        loan.dram + (loan.rows.count - after) * lanes_});
    }
  }
  return own(access.buffer, access.rows);
}

void Buffers::borrow(const isa::BufferAccess& access, float* dram) {
  to_overwrite(access);
  loans_.push_back({access.buffer, access.rows, dram});
}

void Buffers::release(const float* first, const float* end) {
  copy_in_if([&](const Loan& loan) {
    return loan.dram < end && first < loan.dram + loan.rows.count * lanes_;
  });
}

}  // namespace eftrain::device
