#include "kernel/qemu/fabric.h"

#include <fmt/core.h>
#include <sys/mman.h>

#include <filesystem>
#include <stdexcept>
#include <utility>

#include "device/rtl/simulated_bus.h"
#include "isa/registers.h"
#include "support/descriptor.h"

namespace eftrain::testing {
namespace {

/// IRQ_F2P[1].
constexpr int kFabricInterrupt = 62;

// Of the system-level control registers, in the Zynq's manual (UG585).
constexpr std::uint64_t kIoPllControl = 0xF800'0108;
constexpr std::uint64_t kFclk0Control = 0xF800'0170;
constexpr std::uint64_t kFclk0Throttle = 0xF800'0178;
constexpr std::uint64_t kFabricResets = 0xF800'0240;
constexpr std::uint64_t kLevelShifters = 0xF800'0900;

/// As in linux/board.dts.
constexpr double kCrystalHertz = 50e6;
/// How late an interrupt may be.
constexpr std::int64_t kTickNanoseconds = 10'000;
/// What the simulation spends on reading or writing a register.
constexpr int kAccessCycles = 3;

double fclk0_hertz() {
  if ((qemu::read_word(kFclk0Throttle) & 1) != 0) return 0;
  const std::uint32_t control = qemu::read_word(kFclk0Control);
  const std::uint32_t multiplier = qemu::read_word(kIoPllControl) >> 12 & 0x7F;
  return kCrystalHertz * multiplier / (control >> 8 & 0x3F) / (control >> 20 & 0x3F);
}

}  // namespace

Fabric::Fabric(isa::Board board, std::string dram_file)
    : board_(std::move(board)), dram_file_(std::move(dram_file)) {}

void Fabric::clear() {
  bus_.reset();
  awake_ = false;
  qemu::set_interrupt(kFabricInterrupt, false);
}

void Fabric::configure() {
  bus_ = device::rtl::make_simulated_bus(board_, {.base_address = 0});
  // The guest's memory takes the place of the simulation's own.
  const std::span<std::byte> dram = bus_->memory(std::filesystem::file_size(dram_file_));
  const Descriptor file(dram_file_, O_RDWR);
  if (::mmap(dram.data(), dram.size(), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED,
             file.number(), 0) == MAP_FAILED) {
    throw std::runtime_error(fmt::format("cannot map the guest's memory, {}", dram_file_));
  }
  qemu::log("configured");
}

std::uint32_t Fabric::read(std::uint32_t offset) {
  begin_access();
  return bus_->read_register(offset);
}

void Fabric::write(std::uint32_t offset, std::uint32_t value) {
  begin_access();
  if (offset == offset_of(isa::Register::kControl) && value == isa::bit(isa::Control::kStart)) {
    qemu::log(fmt::format("started at {:.0f} MHz", fclk0_hertz() / 1e6));
  }
  bus_->write_register(offset, value);
}

void Fabric::begin_access() {
  const bool is_connected =
      qemu::read_word(kLevelShifters) == 0xF && (qemu::read_word(kFabricResets) & 1) == 0;
  if (!is_configured() || !is_connected || fclk0_hertz() == 0) {
    throw std::runtime_error("a board would hang: the FPGA is blank, cut off or without a clock");
  }
  if (!std::exchange(awake_, true)) {
    caught_up_at_ = qemu::nanoseconds();
    cycles_owed_ = 0;
    timer_.fire_after(kTickNanoseconds);
  }
  catch_up();
}

/// Leaves room for one register access.
void Fabric::catch_up() {
  const std::int64_t now = qemu::nanoseconds();
  const auto elapsed = static_cast<double>(now - std::exchange(caught_up_at_, now));
  cycles_owed_ += elapsed * fclk0_hertz() / 1e9 - kAccessCycles;
  const auto cycles = static_cast<std::uint64_t>(std::max(cycles_owed_, 0.0));
  cycles_owed_ -= static_cast<double>(cycles);
  qemu::set_interrupt(kFabricInterrupt, bus_->wait_for_interrupt(cycles));
}

void Fabric::tick() {
  if (!awake_) return;
  catch_up();
  const std::uint32_t status = bus_->read_register(offset_of(isa::Register::kStatus));
  qemu::set_interrupt(kFabricInterrupt, bus_->wait_for_interrupt(0));
  awake_ = (status & (isa::bit(isa::Status::kBusy) | isa::bit(isa::Status::kResetting))) != 0;
  if (awake_) timer_.fire_after(kTickNanoseconds);
}

}  // namespace eftrain::testing
