#include "device/board/dma_buffer.h"

#include <algorithm>
#include <cstdlib>

#include "device/driver/device_error.h"

namespace eftrain::device::board {
namespace {

/// The module's one-word sync command has 32 bits for the offset, and as many for the size.
constexpr std::uint64_t kMostBufferBytes = 0xFFFF'F000;

enum class Direction : std::uint64_t { kToDevice = 1, kFromDevice = 2 };

std::string buffer_attribute(std::string_view name) {
  return fmt::format("/sys/class/u-dma-buf/{}/{}", kBufferName, name);
}

std::uint64_t buffer_number(std::string_view name) {
  const std::optional<std::string> text = read_attribute(buffer_attribute(name));
  if (!text) {
    fail_device(fmt::format("the accelerator has no memory: {} is missing", buffer_attribute(name)),
                "'sudo ./load.sh' installs the u-dma-buf module and reserves the memory. If it "
                "has run, see dmesg: the kernel may need a larger cma= argument.");
  }
  return std::strtoull(text->c_str(), nullptr, 0);
}

std::string sync_command(std::uint64_t offset, std::uint64_t bytes, Direction direction) {
  return fmt::format("{:#x}",
                     offset << 32 | bytes | static_cast<std::uint64_t>(direction) << 2 | 1);
}

}  // namespace

DmaBuffer::DmaBuffer()
    : address_(buffer_number("phys_addr")),
      file_(fmt::format("/dev/{}", kBufferName), O_RDWR),
      for_device_(buffer_attribute("sync_for_device"), O_WRONLY),
      for_processor_(buffer_attribute("sync_for_cpu"), O_WRONLY),
      bytes_(
          file_.map(static_cast<std::size_t>(std::min(buffer_number("size"), kMostBufferBytes)))) {}

void DmaBuffer::flush(std::uint64_t offset, std::uint64_t bytes) const {
  for_device_.command(sync_command(offset, bytes, Direction::kToDevice));
}

void DmaBuffer::invalidate(std::uint64_t offset, std::uint64_t bytes) const {
  for_processor_.command(sync_command(offset, bytes, Direction::kFromDevice));
}

std::optional<ContiguousPool> contiguous_pool(std::uint64_t taken_bytes) {
  const auto bytes_of = [](std::string_view key) -> std::uint64_t {
    const std::string kib = read_attribute("/proc/meminfo", key).value_or("0");
    return std::strtoull(kib.c_str(), nullptr, 10) << 10;
  };
  const std::uint64_t total = bytes_of("CmaTotal:");
  if (total < taken_bytes) return std::nullopt;
  const std::uint64_t unused = bytes_of("CmaFree:");
  // What is moved out needs room elsewhere.
  const std::uint64_t most = std::min(total - taken_bytes, bytes_of("MemAvailable:"));
  return ContiguousPool{total, unused, std::max(unused, most)};
}

}  // namespace eftrain::device::board
