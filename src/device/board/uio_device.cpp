#include "device/board/uio_device.h"

#include <endian.h>
#include <poll.h>
#include <sys/wait.h>

#include <csignal>

#include "device/driver/device_error.h"

namespace eftrain::device::board {
namespace {

std::string uio_attribute(int number, std::string_view name) {
  return fmt::format("/sys/class/uio/uio{}/{}", number, name);
}

int find_uio_number() {
  // Numbers are dealt out as devices appear, and may have gaps.
  constexpr int kMostDevices = 256;
  for (int number = 0; number < kMostDevices; ++number) {
    if (read_attribute(uio_attribute(number, "name")) == kUioName) return number;
  }
  fail_device(fmt::format("there is no accelerator: no UIO device is named '{}'", kUioName),
              kReload);
}

/// A read from an FPGA that has no bitstream never returns, and hangs the processor.
void check_fpga_is_programmed() {
  const auto state = read_attribute("/sys/class/fpga_manager/fpga0/state");
  if (state && state != "operating") {
    fail_device(fmt::format("the FPGA has no bitstream: its state is '{}'", *state), kReload);
  }
}

}  // namespace

UioDevice::UioDevice()
    : number_(find_uio_number()), file_(fmt::format("/dev/uio{}", number_), O_RDWR) {
  file_.lock();
  check_fpga_is_programmed();
  registers_ = reinterpret_cast<std::uint32_t*>(file_.map(::sysconf(_SC_PAGESIZE)).data());
  check_answers();
}

/// Another design may have nothing at this address, and a read is then a SIGBUS. A child takes it.
void UioDevice::check_answers() const {
  const pid_t child = ::fork();
  if (child == 0) {
    std::signal(SIGBUS, [](int /*signal*/) { ::_exit(1); });
    static_cast<void>(read(0));
    ::_exit(0);
  }
  int status = 0;
  while (child > 0 && ::waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0) {
    fail_device("the FPGA holds another design: nothing answers at the accelerator's address",
                kReload);
  }
}

std::optional<int> UioDevice::clock_mhz() const {
  const Descriptor property(uio_attribute(number_, "device/of_node/assigned-clock-rates"),
                            O_RDONLY);
  // The overlay may go by way of other rates. The last one stays.
  std::uint32_t cell = 0;
  while (property.is_open() && ::read(property.number(), &cell, sizeof(cell)) > 0) continue;
  const auto mhz = static_cast<int>(be32toh(cell) / 1'000'000);
  return mhz > 0 ? std::optional(mhz) : std::nullopt;
}

bool UioDevice::wait_for_interrupt(std::chrono::milliseconds patience) const {
  // The kernel masks the line each time it fires. It is a level, so arming late loses nothing.
  std::uint32_t word = 1;
  file_.command({reinterpret_cast<const char*>(&word), sizeof(word)});
  pollfd watched{file_.number(), POLLIN, 0};
  int ready = 0;
  while ((ready = ::poll(&watched, 1, static_cast<int>(patience.count()))) < 0) {
    if (errno != EINTR) file_.fail("wait on");
  }
  if (ready > 0 && ::read(file_.number(), &word, sizeof(word)) < 0) file_.fail("read");
  return ready > 0;
}

}  // namespace eftrain::device::board
