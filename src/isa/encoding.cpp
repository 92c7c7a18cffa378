#include "isa/encoding.h"

#include <fmt/core.h>

#include <bit>
#include <type_traits>

namespace eftrain::isa {
namespace {

class BitWriter {
 public:
  template <typename Struct>
  void operator()(const char* /*name*/, const Struct& value) {
    Struct::fields(value, *this);
  }
  void operator()(const char* name, float value, int bits) {
    (*this)(name, std::bit_cast<std::uint32_t>(value), bits);
  }
  void operator()(const char* name, auto value, int bits) {
    put(name, static_cast<std::int64_t>(value), 0, bits);
  }
  void operator()(const char* name, int value, Signed width) {
    put(name, value, -(std::int64_t{1} << (width.bits - 1)), width.bits);
  }

  [[nodiscard]] const InstructionWords& words() const { return words_; }

 private:
  void put(const char* name, std::int64_t value, std::int64_t lowest, int bits) {
    const std::int64_t values = std::int64_t{1} << bits;
    if (value < lowest || value >= lowest + values) {
      throw IllegalInstruction(fmt::format("its {} of {} is outside the hardware's range, {} to {}",
                                           name, value, lowest, lowest + values - 1));
    }
    const std::uint64_t shifted = static_cast<std::uint64_t>(value & (values - 1)) << (next_ % 32);
    words_.at(next_ / 32) |= static_cast<std::uint32_t>(shifted);
    if (next_ % 32 + bits > 32)
      words_.at(next_ / 32 + 1) |= static_cast<std::uint32_t>(shifted >> 32);
    next_ += bits;
  }

  InstructionWords words_{};
  int next_ = 0;
};

class BitReader {
 public:
  explicit BitReader(const InstructionWords& words) : words_(words) {}

  template <typename Struct>
  void operator()(const char* /*name*/, Struct& value) {
    Struct::fields(value, *this);
  }
  void operator()(const char* /*name*/, float& value, int bits) {
    value = std::bit_cast<float>(take(bits));
  }
  template <typename Value>
  void operator()(const char* /*name*/, Value& value, int bits) {
    value = static_cast<Value>(take(bits));
  }
  void operator()(const char* /*name*/, int& value, Signed width) {
    const int sign = 1 << (width.bits - 1);
    value = (static_cast<int>(take(width.bits)) ^ sign) - sign;
  }

 private:
  std::uint32_t take(int bits) {
    std::uint64_t pair = words_.at(next_ / 32);
    if (next_ % 32 + bits > 32) pair |= std::uint64_t{words_.at(next_ / 32 + 1)} << 32;
    pair >>= next_ % 32;
    next_ += bits;
    return static_cast<std::uint32_t>(pair & ((std::uint64_t{1} << bits) - 1));
  }

  const InstructionWords& words_;
  int next_ = 0;
};

}  // namespace

InstructionWords encode(const Instruction& instruction) {
  BitWriter writer;
  writer("queue", instruction.queue, kQueueBits);
  for (const std::uint8_t wait : instruction.wait) writer("wait", wait, kWaitBits);
  std::visit([&](const auto& operation) { writer("operation", operation); }, instruction.operation);
  return writer.words();
}

Instruction decode(const InstructionWords& words) {
  BitReader reader(words);
  Instruction instruction;
  reader("queue", instruction.queue, kQueueBits);
  for (std::uint8_t& wait : instruction.wait) reader("wait", wait, kWaitBits);
  if (instruction.queue == Queue::kArray) instruction.operation = Multiply{};
  if (instruction.queue == Queue::kVector) instruction.operation = Vector{};
  std::visit([&](auto& operation) { reader("operation", operation); }, instruction.operation);
  return instruction;
}

}  // namespace eftrain::isa
