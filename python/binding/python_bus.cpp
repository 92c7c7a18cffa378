#include "binding/python_bus.h"

#include <thread>

#include "binding/conversions.h"
#include "device/board/linux_bus.h"
#include "isa/registers.h"

namespace eftrain::python {
namespace {

class PythonBus final : public Bus {
 public:
  explicit PythonBus(nb::object bus)
      : bus_(std::move(bus)), address_(nb::cast<std::uint64_t>(bus_.attr("device_address"))) {
    // The Python object keeps the array alive.
    const auto array = nb::cast<nb::ndarray<std::uint8_t, nb::c_contig, nb::device::cpu>>(
        bus_.attr("memory"), false);
    memory_ = std::as_writable_bytes(std::span(array.data(), array.size()));
  }
  ~PythonBus() override {
    const nb::gil_scoped_acquire gil;
    bus_.reset();
  }

  std::uint32_t read_register(std::uint32_t offset) override {
    const nb::gil_scoped_acquire gil;
    return nb::cast<std::uint32_t>(bus_.attr("read")(offset));
  }
  void write_register(std::uint32_t offset, std::uint32_t value) override {
    call("write", offset, value);
  }

  /// By polling: PYNQ serves only the first interrupt line, through a controller that we lack.
  bool wait_for_interrupt(std::uint64_t cycles) override {
    using Clock = std::chrono::steady_clock;
    constexpr auto kEnded = isa::bit(isa::Status::kDone) | isa::bit(isa::Status::kFailed);
    const Clock::time_point start = Clock::now();
    while ((read_register(offset_of(isa::Register::kStatus)) & kEnded) == 0) {
      const Clock::duration waited = Clock::now() - start;
      if (waited > device::board::longest_time(cycles)) return false;
      std::this_thread::sleep_for(waited / 64);
    }
    return true;
  }

  std::span<std::byte> memory(std::size_t /*bytes*/) override { return memory_; }
  [[nodiscard]] std::optional<std::uint64_t> capacity() const override { return memory_.size(); }
  [[nodiscard]] std::uint64_t device_address() const override { return address_; }

  void flush(std::size_t offset, std::size_t bytes) override { call("flush", offset, bytes); }
  void invalidate(std::size_t offset, std::size_t bytes) override {
    call("invalidate", offset, bytes);
  }

  [[nodiscard]] std::string name() const override { return "FPGA through PYNQ"; }
  [[nodiscard]] std::optional<int> clock_mhz() const override {
    const nb::gil_scoped_acquire gil;
    return nb::cast<int>(bus_.attr("clock_mhz"));
  }

 private:
  void call(const char* method, std::size_t first, std::size_t second) {
    const nb::gil_scoped_acquire gil;
    bus_.attr(method)(first, second);
  }

  nb::object bus_;
  std::uint64_t address_;
  std::span<std::byte> memory_;
};

}  // namespace

std::shared_ptr<Bus> make_python_bus(nb::object bus) {
  return std::make_shared<PythonBus>(std::move(bus));
}

}  // namespace eftrain::python
