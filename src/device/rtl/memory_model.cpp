#include "device/rtl/memory_model.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "isa/names.h"

namespace eftrain::device::rtl {
namespace {

constexpr std::size_t kMostBurstsInFlight = 8;
constexpr int kMostBurstBeats = 16;
constexpr std::uint8_t kSlaveError = 2;
constexpr std::uint8_t kDecodeError = 3;
constexpr std::uint8_t kNonSecure = 0b010;

void insist(bool condition, isa::Queue stream, const char* fault) {
  if (condition) return;
  throw std::logic_error(
      fmt::format("the {} stream broke AXI's rules: {}", isa::name(stream), fault));
}

}  // namespace

MemoryModel::MemoryModel(const isa::Board& board, std::uint64_t base,
                         const Disturbances& disturbances)
    : beat_bytes_(board.stream_bits / 8),
      restart_cycles_(board.restart_cycles),
      latency_cycles_(board.latency_cycles()),
      shared_beats_(board.shared_beats()),
      is_secure_(board.dram_is_secure()),
      base_(base),
      disturbances_(disturbances) {}

bool MemoryModel::stalls() {
  return disturbances_.stall_percent > 0 &&
         static_cast<int>(random_.below(100)) < disturbances_.stall_percent;
}

void MemoryModel::respond(const Pins& before, Pins& pins) {
  ++now_;
  if (shared_beats_) unused_beats_ = std::min(unused_beats_, 1.0) + *shared_beats_;
  // The ports take turns: the first that goes without is served first in the next cycle.
  const int first = first_served_;
  was_short_ = false;
  for (int turn = 0; turn < isa::kStreamCount; ++turn) {
    const int stream = (first + turn) % isa::kStreamCount;
    if (stream == static_cast<int>(isa::Queue::kStoreStream)) {
      respond_to_write(before.write, pins.write);
    } else {
      respond_to_read(static_cast<isa::Queue>(stream), before.reads[stream], pins.reads[stream]);
    }
  }
}

bool MemoryModel::is_idle(const Pins& pins) const {
  const auto awaits_address = [](const ReadPortPins& port) {
    return port.ar_ready && !port.ar.valid;
  };
  return disturbances_.stall_percent == 0 && std::ranges::all_of(pins.reads, awaits_address) &&
         pins.write.aw_ready && !pins.write.aw.valid && !pins.write.w.valid &&
         !pins.write.b_valid && replies_.empty() &&
         std::ranges::all_of(ports_, [](const Port& port) { return port.bursts.empty(); });
}

bool MemoryModel::take_address(isa::Queue stream, const AddressPins& before, bool was_ready,
                               const AddressPins& now) {
  Port& port = ports_[static_cast<int>(stream)];
  if (before.valid && was_ready) {
    const int beats = before.last_beat + 1;
    insist(beats <= kMostBurstBeats, stream, "a burst is too long");
    insist(before.address % beat_bytes_ == 0, stream, "a burst is not aligned");
    insist(before.address % 4096 + beats * beat_bytes_ <= 4096, stream, "a burst crosses 4 KiB");
    const std::uint64_t due = now_ + (stream == isa::Queue::kStoreStream ? 0 : latency_cycles_);
    port.bursts.push_back(
        {before.address, beats, due, is_secure_ && (before.protection & kNonSecure) != 0});
  } else if (before.valid) {
    insist(now == before, stream, "an address changed before it was taken");
  }
  return port.bursts.size() < kMostBurstsInFlight && !stalls();
}

bool MemoryModel::advance(isa::Queue stream) {
  Port& port = ports_[static_cast<int>(stream)];
  if (port.bursts.empty() || port.bursts.front().due > now_ ||
      disturbances_.silent_stream == stream)
    return false;
  if (!port.started) {
    port.started = true;
    port.restart_left = port.bursts.front().address == port.next_address ? 0 : restart_cycles_;
    port.next_address = port.bursts.front().address;
  }
  if (port.restart_left == 0) return !stalls();
  --port.restart_left;
  return false;
}

bool MemoryModel::take_share(isa::Queue stream) {
  if (!shared_beats_) return true;
  if (unused_beats_ >= 1) {
    unused_beats_ -= 1;
    return true;
  }
  if (!std::exchange(was_short_, true)) first_served_ = static_cast<int>(stream);
  return false;
}

bool MemoryModel::count_beat(Port& port) const {
  port.next_address += beat_bytes_;
  if (++port.beat < port.bursts.front().beats) return false;
  port.bursts.pop_front();
  port.beat = 0;
  port.started = false;
  return true;
}

void MemoryModel::respond_to_read(isa::Queue stream, const ReadPortPins& before,
                                  ReadPortPins& pins) {
  Port& port = ports_[static_cast<int>(stream)];
  if (before.r_valid && before.r_ready) {
    count_beat(port);
    pins.r_valid = false;
  }
  pins.ar_ready = take_address(stream, before.ar, before.ar_ready, pins.ar);
  if (pins.r_valid || !advance(stream) || !take_share(stream)) return;
  const bool is_refused = port.bursts.front().is_refused;
  const std::byte* const bytes = is_refused ? nullptr : locate(stream, port.next_address);
  pins.r_valid = true;
  pins.r_last = port.beat + 1 == port.bursts.front().beats;
  pins.r_response = bytes != nullptr ? 0 : is_refused ? kDecodeError : kSlaveError;
  if (bytes != nullptr) std::memcpy(pins.r_data.data(), bytes, beat_bytes_);
}

void MemoryModel::respond_to_write(const WritePortPins& before, WritePortPins& pins) {
  constexpr isa::Queue kStream = isa::Queue::kStoreStream;
  Port& port = ports_[static_cast<int>(kStream)];
  if (before.w.valid && before.w_ready) {
    writes_.push_back({port.next_address, before.w, port.bursts.front().is_refused});
    insist(count_beat(port) == before.w.last, kStream, "a burst's last beat is marked wrongly");
    if (before.w.last) replies_.push_back(now_ + latency_cycles_);
  } else if (before.w.valid) {
    insist(pins.w == before.w, kStream, "a beat changed before it was taken");
  }
  pins.aw_ready = take_address(kStream, before.aw, before.aw_ready, pins.aw);
  pins.w_ready = advance(kStream) && (!pins.w.valid || take_share(kStream));

  if (before.b_ready) pins.b_valid = false;
  if (!pins.b_valid && !replies_.empty() && replies_.front() <= now_ && !stalls()) {
    replies_.pop_front();
    pins.b_valid = true;
    pins.b_response = commit_write();
  }
}

std::uint8_t MemoryModel::commit_write() {
  std::uint8_t response = 0;
  for (bool last = false; !last; writes_.pop_front()) {
    const WriteDataPins& beat = writes_.front().beat;
    last = beat.last;
    std::byte* const bytes = locate(isa::Queue::kStoreStream, writes_.front().address);
    if (bytes == nullptr || writes_.front().is_refused) {
      response = writes_.front().is_refused ? kDecodeError : kSlaveError;
      continue;
    }
    const std::span<const std::byte> data = std::as_bytes(std::span(beat.data));
    for (int index = 0; index < beat_bytes_; ++index) {
      if ((beat.strobes >> index & 1) != 0) bytes[index] = data[index];
    }
  }
  return response;
}

std::byte* MemoryModel::locate(isa::Queue stream, std::uint64_t address) const {
  if (disturbances_.stream_with_errors == stream || address < base_ ||
      address - base_ + beat_bytes_ > storage_.size()) {
    return nullptr;
  }
  return storage_.data() + (address - base_);
}

}  // namespace eftrain::device::rtl
