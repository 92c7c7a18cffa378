#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "isa/registers.h"

namespace eftrain::device {

/// All that the driver needs from a platform: registers, an interrupt, and one contiguous block of
/// memory that the host and the accelerator share.
class Bus {
 public:
  virtual ~Bus() = default;

  virtual std::uint32_t read_register(isa::Register which) = 0;
  virtual void write_register(isa::Register which, std::uint32_t value) = 0;

  /// Returns whether the interrupt came within that many of the accelerator's cycles.
  virtual bool wait_for_interrupt(std::uint64_t cycles) = 0;

  /// The shared memory, grown to at least `bytes`. Its contents and its device address stay.
  virtual std::span<std::byte> memory(std::size_t bytes) = 0;
  /// Where the accelerator sees that memory: a multiple of isa::kAddressAlignment.
  [[nodiscard]] virtual std::uint64_t device_address() const = 0;

  /// After the host has written part of the memory, and before it reads part.
  virtual void flush(std::size_t offset, std::size_t bytes) = 0;
  virtual void invalidate(std::size_t offset, std::size_t bytes) = 0;

  [[nodiscard]] virtual std::string name() const = 0;
};

}  // namespace eftrain::device
