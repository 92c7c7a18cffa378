#pragma once

#include <cstdint>

#include "device/board/device_file.h"

namespace eftrain::device::board {

/// The device tree's name for the accelerator's memory.
inline constexpr std::string_view kBufferName = "eftrain-memory";

/// Contiguous memory from the u-dma-buf kernel module, mapped through the processor's cache.
class DmaBuffer {
 public:
  DmaBuffer();

  [[nodiscard]] std::span<std::byte> bytes() const { return bytes_; }
  [[nodiscard]] std::uint64_t address() const { return address_; }

  /// Of whole cache lines.
  void flush(std::uint64_t offset, std::uint64_t bytes) const;
  void invalidate(std::uint64_t offset, std::uint64_t bytes) const;

 private:
  std::uint64_t address_;
  DeviceFile file_;
  DeviceFile for_device_;
  DeviceFile for_processor_;
  std::span<std::byte> bytes_;
};

/// The kernel's pool of contiguous memory (CMA).
struct ContiguousPool {
  std::uint64_t total_bytes = 0;
  std::uint64_t free_bytes = 0;
  /// Linux lends the pool to programs and to its file cache, and moves them out on demand. So this
  /// much can be had, less whatever other drivers hold, which it does not tell.
  std::uint64_t obtainable_bytes = 0;
};

/// If there is one. The caller already has `taken_bytes` of it.
std::optional<ContiguousPool> contiguous_pool(std::uint64_t taken_bytes);

}  // namespace eftrain::device::board
