#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "isa/instruction.h"

namespace eftrain::isa {

using NameRow = std::function<std::string(std::int64_t dram_row)>;

/// One line: the queue, the operation, each field that is not at its default, and the waits.
/// Instructions that differ have different text, if `name_row` gives no two rows one name.
std::string text_of(const Instruction& instruction, const NameRow& name_row);

}  // namespace eftrain::isa
