#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "isa/instruction.h"

namespace eftrain::isa {

/// Consecutive rows of DRAM or of a buffer.
struct RowRange {
  std::int64_t first = 0;
  std::int64_t count = 0;

  [[nodiscard]] std::int64_t end() const { return first + count; }
  bool operator==(const RowRange&) const = default;
};

/// Part of one layer's pass. It relies on nothing that an earlier stage left in the buffers.
struct Stage {
  std::string layer;
  std::string operation;
  Pass pass = Pass::kForward;
  std::vector<Instruction> code;
  /// The layer's place in the network.
  int layer_index = 0;
  /// Of a stage of BP: it does the layer's WU too.
  bool also_updates = false;
};

/// Whether two stages, or two records of them, are parts of the same pass of the same layer.
bool same_pass(const auto& one, const auto& other) {
  return one.layer_index == other.layer_index && one.pass == other.pass;
}

/// One submission. Its result is that of running the instructions one after another.
struct Program {
  std::vector<Stage> stages;

  [[nodiscard]] std::int64_t instruction_count() const {
    std::int64_t count = 0;
    for (const Stage& stage : stages) count += std::ssize(stage.code);
    return count;
  }
};

}  // namespace eftrain::isa
