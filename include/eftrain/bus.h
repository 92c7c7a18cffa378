#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace eftrain {

/// All that the driver needs from a platform: registers, an interrupt, and one contiguous block of
/// memory that the host and the accelerator share. A failure throws DeviceError.
class Bus {
 public:
  virtual ~Bus() = default;

  /// Offsets are in bytes.
  virtual std::uint32_t read_register(std::uint32_t offset) = 0;
  virtual void write_register(std::uint32_t offset, std::uint32_t value) = 0;

  /// Returns whether the interrupt came, after at least that many of the accelerator's cycles if it
  /// did not.
  virtual bool wait_for_interrupt(std::uint64_t cycles) = 0;

  /// The shared memory, grown to at least `bytes`. Its contents and its device address stay.
  virtual std::span<std::byte> memory(std::size_t bytes) = 0;
  /// The most that `memory` can give. Without a figure, the board's file decides.
  [[nodiscard]] virtual std::optional<std::uint64_t> capacity() const = 0;
  /// Where the accelerator sees that memory: a multiple of 64.
  [[nodiscard]] virtual std::uint64_t device_address() const = 0;

  /// After the host has written part of the memory, and before it reads part. The parts are whole
  /// lines of 64 bytes.
  virtual void flush(std::size_t offset, std::size_t bytes) = 0;
  virtual void invalidate(std::size_t offset, std::size_t bytes) = 0;

  [[nodiscard]] virtual std::string name() const = 0;

  /// The clock that the loaded bitstream was built for. Without a figure, the board's file decides.
  [[nodiscard]] virtual std::optional<int> clock_mhz() const { return std::nullopt; }
};

}  // namespace eftrain
