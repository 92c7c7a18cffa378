#include "compiler/fpga/tokens.h"

#include <algorithm>

#include "isa/footprint.h"
#include "isa/row_map.h"

namespace eftrain::compiler::fpga {
namespace {

/// For each queue, a count of its instructions from the program's start.
using Progress = std::array<int, isa::kQueueCount>;

void raise_to(Progress& progress, const Progress& other) {
  for (int queue = 0; queue < isa::kQueueCount; ++queue) {
    progress[queue] = std::max(progress[queue], other[queue]);
  }
}

/// Who last wrote and has since read each row of one memory.
class RowHistory {
 public:
  /// Records an access by a queue's `number`th instruction, and adds to `needed` what it follows.
  void access(isa::RowRange rows, bool writes, int queue, int number, Progress& needed) {
    if (rows.count == 0) return;
    if (!writes) {
      return uses_.for_each(rows, [&](Use& use) {
        raise_to(needed, use.written);
        use.touched[queue] = number;
      });
    }
    Use fresh;
    fresh.written[queue] = fresh.touched[queue] = number;
    uses_.replace(rows, fresh, [&](const Use& use) { raise_to(needed, use.touched); });
  }

 private:
  struct Use {
    Progress written{};
    Progress touched{};
  };

  isa::RowMap<Use> uses_;
};

class TokenWriter {
 public:
  explicit TokenWriter(int array) : array_(array) {}

  void add(isa::Instruction& instruction) {
    const int queue = static_cast<int>(instruction.queue);
    const int number = ++issued_[queue];
    Progress needed{};
    for (const isa::BufferAccess& access : isa::footprint(instruction, array_)) {
      buffers_.at(static_cast<int>(access.buffer))
          .access(access.rows, access.writes, queue, number, needed);
    }
    if (const auto* transfer = std::get_if<isa::Transfer>(&instruction.operation)) {
      const bool stores = instruction.queue == isa::Queue::kStoreStream;
      isa::for_each_run(*transfer, [&](std::int64_t row) {
        dram_.access({row, transfer->run}, stores, queue, number, needed);
      });
    }
    for (int other = 0; other < isa::kQueueCount; ++other) {
      if (other == queue || needed[other] <= awaited_[queue][other]) continue;
      // Waiting for a later instruction than the one needed is safe: a queue finishes in order.
      constexpr int kFurthest = (1 << isa::kWaitBits) - 1;
      const int back = std::min(issued_[other] - needed[other] + 1, kFurthest);
      instruction.wait[other] = static_cast<std::uint8_t>(back);
      awaited_[queue][other] = issued_[other] - back + 1;
    }
  }

 private:
  int array_;
  Progress issued_{};
  /// What each queue has already waited for.
  std::array<Progress, isa::kQueueCount> awaited_{};
  std::array<RowHistory, isa::kBufferCount> buffers_;
  RowHistory dram_;
};

}  // namespace

void add_dependency_tokens(isa::Program& program, int array) {
  TokenWriter writer(array);
  for (isa::Stage& stage : program.stages) {
    for (isa::Instruction& instruction : stage.code) writer.add(instruction);
  }
}

}  // namespace eftrain::compiler::fpga
