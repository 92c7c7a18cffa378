#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>

#include "isa/instruction.h"

namespace eftrain::isa {

inline constexpr int kQueueBits = 3;

/// An instruction that the hardware cannot hold or must not run.
class IllegalInstruction : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Least significant word first: the queue, the waits, then the operation's fields.
using InstructionWords = std::array<std::uint32_t, kInstructionBits / 32>;

/// Throws IllegalInstruction, naming the field, if a value is too wide for it.
InstructionWords encode(const Instruction& instruction);

Instruction decode(const InstructionWords& words);

}  // namespace eftrain::isa
