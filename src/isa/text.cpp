#include "isa/text.h"

#include <fmt/format.h>

#include <type_traits>
#include <utility>
#include <vector>

#include "isa/names.h"
#include "isa/reflection.h"

namespace eftrain::isa {
namespace {

template <typename Struct>
std::string changed_fields(const Struct& value);

template <typename Value>
std::string value_text(const Value& value) {
  if constexpr (std::is_same_v<Value, Location>) {
    return fmt::format("{}[{}]", name(value.buffer), value.row);
  } else if constexpr (std::is_same_v<Value, Pass>) {
    return std::string(name(value));
  } else if constexpr (std::is_enum_v<Value>) {
    static const std::vector<std::string_view> names = enumerator_names<Value>();
    return snake_case(names.at(static_cast<int>(value)));
  } else if constexpr (std::is_arithmetic_v<Value>) {
    return fmt::to_string(value);
  } else {
    return "{" + changed_fields(value) + "}";
  }
}

/// A place or a mode is always shown, since even its default says something.
template <typename Struct>
std::string changed_fields(const Struct& value) {
  static const Struct usual{};
  std::vector<const void*> defaults;
  Struct::fields(usual,
                 [&](const char*, const auto& field, auto...) { defaults.push_back(&field); });
  std::vector<std::string> shown;
  auto next = defaults.begin();
  Struct::fields(value, [&]<typename Value>(const char* label, const Value& field, auto...) {
    const bool is_usual = field == *static_cast<const Value*>(*next++);
    if (is_usual && !std::is_same_v<Value, Location> && !std::is_enum_v<Value>) return;
    shown.push_back(fmt::format("{}={}", label, value_text(field)));
  });
  return fmt::to_string(fmt::join(shown, " "));
}

std::string operation_text(const Instruction& instruction, const NameRow& name_row) {
  if (const auto* multiply = std::get_if<Multiply>(&instruction.operation)) {
    return "multiply " + changed_fields(*multiply);
  }
  if (const auto* vector = std::get_if<Vector>(&instruction.operation)) {
    return "compute " + changed_fields(*vector);
  }
  Transfer transfer = std::get<Transfer>(instruction.operation);
  const std::string row = name_row(std::exchange(transfer.dram, Transfer().dram));
  return fmt::format("{} {} {}", instruction.queue == Queue::kStoreStream ? "store" : "load", row,
                     changed_fields(transfer));
}

}  // namespace

std::string text_of(const Instruction& instruction, const NameRow& name_row) {
  std::string text =
      fmt::format("{:<7}{}", name(instruction.queue), operation_text(instruction, name_row));
  for (int queue = 0; queue < kQueueCount; ++queue) {
    if (instruction.wait[queue] == 0) continue;
    text += fmt::format(" after={}-{}", kQueueNames.at(queue), instruction.wait[queue]);
  }
  return text;
}

}  // namespace eftrain::isa
