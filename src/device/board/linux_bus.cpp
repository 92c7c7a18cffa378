#include "device/board/linux_bus.h"

#include "device/board/dma_buffer.h"
#include "device/board/uio_device.h"

namespace eftrain::device::board {
namespace {

class LinuxBus final : public Bus {
 public:
  std::uint32_t read_register(std::uint32_t offset) override { return uio_.read(offset); }
  void write_register(std::uint32_t offset, std::uint32_t value) override {
    uio_.write(offset, value);
  }
  bool wait_for_interrupt(std::uint64_t cycles) override {
    return uio_.wait_for_interrupt(longest_time(cycles));
  }

  std::span<std::byte> memory(std::size_t /*bytes*/) override { return buffer_.bytes(); }
  [[nodiscard]] std::optional<std::uint64_t> capacity() const override {
    return buffer_.bytes().size();
  }
  [[nodiscard]] std::uint64_t device_address() const override { return buffer_.address(); }

  void flush(std::size_t offset, std::size_t bytes) override { buffer_.flush(offset, bytes); }
  void invalidate(std::size_t offset, std::size_t bytes) override {
    buffer_.invalidate(offset, bytes);
  }

  [[nodiscard]] std::string name() const override { return "FPGA at " + uio_.path(); }
  [[nodiscard]] std::optional<int> clock_mhz() const override { return uio_.clock_mhz(); }

 private:
  UioDevice uio_;
  DmaBuffer buffer_;
};

}  // namespace

std::unique_ptr<Bus> open_linux_bus() { return std::make_unique<LinuxBus>(); }

}  // namespace eftrain::device::board
