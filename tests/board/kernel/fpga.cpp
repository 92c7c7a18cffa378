#include "board/kernel/fpga.h"

#include <fmt/core.h>

#include <cstdlib>
#include <cstring>
#include <fstream>

#include "cost/sizing.h"
#include "device/rtl/simulated_bus.h"
#include "isa/registers.h"

namespace eftrain::testing {
namespace {

constexpr std::size_t kCacheLineBytes = 64;

std::string setting(const char* name) {
  const char* const value = std::getenv(name);
  return value == nullptr ? "" : value;
}

void log_event(const std::string& line) {
  std::ofstream(setting("STAND_IN_ROOT") + "/log", std::ios::app) << line << '\n';
}

}  // namespace

Fpga::Fpga(std::uint64_t address)
    : fault_(setting("STAND_IN_FAULT")),
      healthy_runs_(std::stoi(setting("STAND_IN_HEALTHY_RUNS"))),
      bus_(device::rtl::make_simulated_bus(cost::open_board(setting("STAND_IN_BOARD")),
                                           {.base_address = address})) {}

void Fpga::attach(std::span<std::byte> cached) {
  cached_ = cached;
  dram_ = bus_->memory(cached.size());
  // As floats, both are NaN.
  std::memset(dram_.data(), 0xFF, dram_.size());
  clean_.assign(cached.size(), std::byte{0xFF});
  for (std::size_t at = 0; at < cached.size(); at += 4) {
    std::memcpy(&cached[at], "\x01\x00\xC0\x7F", 4);
  }
}

bool Fpga::sync(bool for_device, std::uint64_t command) {
  const std::size_t offset = command >> 32;
  const std::size_t bytes = command & 0xFFFF'FFF0;
  const std::uint64_t direction = command >> 2 & 3;
  if ((command & 1) == 0 || offset + bytes > cached_.size()) return false;
  log_event(fmt::format("{} {} {}", for_device ? "flush" : "invalidate", offset, bytes));

  const bool is_edge = !for_device && bytes == kCacheLineBytes;
  const bool lost = fault_ == (for_device ? "no flush" : "no invalidate") ||
                    (is_edge && fault_ == "no invalidate of one line");
  if (lost && healthy_runs_ <= 0) return true;
  const std::size_t first = offset / kCacheLineBytes * kCacheLineBytes;
  const std::size_t end =
      (offset + bytes + kCacheLineBytes - 1) / kCacheLineBytes * kCacheLineBytes;
  // 1 is to the device, 2 from it, and 0 both.
  if (for_device && direction != 2) write_back(first, end - first);
  if (!for_device && direction != 1) {
    std::memcpy(&cached_[first], &dram_[first], end - first);
    std::memcpy(&clean_[first], &dram_[first], end - first);
  }
  return true;
}

void Fpga::write_back(std::size_t offset, std::size_t bytes) {
  std::memcpy(&dram_[offset], &cached_[offset], bytes);
  std::memcpy(&clean_[offset], &cached_[offset], bytes);
}

std::uint32_t Fpga::read(std::uint32_t offset) {
  if (fault_ == "other design") return 0;
  // Time passes for a host that polls, too.
  if (offset == offset_of(isa::Register::kStatus) && running_) run(100'000);
  const bool altered = fault_ == "old bitstream" && offset == offset_of(isa::Register::kVersion);
  return bus_->read_register(offset) + (altered ? 1 : 0);
}

void Fpga::write(std::uint32_t offset, std::uint32_t value) {
  if (offset == offset_of(isa::Register::kControl)) {
    if (value == isa::bit(isa::Control::kReset)) log_event("reset");
    if (value == isa::bit(isa::Control::kStart)) {
      log_event("start");
      if (healthy_runs_-- <= 0 && fault_ == "hang") return;
      running_ = true;
    }
  }
  bus_->write_register(offset, value);
}

bool Fpga::wait_for_interrupt(std::uint64_t cycles) {
  return run(running_ ? cycles : 10) && fault_ != "no interrupt";
}

bool Fpga::run(std::uint64_t cycles) {
  if (!bus_->wait_for_interrupt(cycles)) return false;
  if (running_) cycles_ += bus_->read_register(offset_of(isa::Register::kCounters));
  running_ = false;
  for (std::size_t at = 0; at < cached_.size(); at += kCacheLineBytes) {
    if (std::memcmp(&cached_[at], &clean_[at], kCacheLineBytes) != 0)
      write_back(at, kCacheLineBytes);
  }
  return true;
}

}  // namespace eftrain::testing
