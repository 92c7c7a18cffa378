#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "device/rtl/pins.h"
#include "isa/board.h"
#include "support/random.h"

namespace eftrain::device::rtl {

/// Ways to make the bus worse than the board's. They may change between runs.
struct Disturbances {
  /// How often each AXI channel holds back in a cycle.
  int stall_percent = 0;
  std::optional<isa::Queue> stream_with_errors = std::nullopt;
  std::optional<isa::Queue> silent_stream = std::nullopt;
};

/// A board's memory behind four AXI ports. Each moves one beat a cycle, as far as the rate that
/// they share allows. A read's data and a write's reply come after the latency, and a port loses
/// the restart cycles whenever a burst does not go on from the one before. A write takes effect
/// only with its reply. A master that breaks AXI's rules, or the limits of Zynq's ports, gets a
/// std::logic_error.
class MemoryModel {
 public:
  /// `disturbances` must outlive the model.
  MemoryModel(const isa::Board& board, std::uint64_t base, const Disturbances& disturbances);

  void set_storage(std::span<std::byte> storage) { storage_ = storage; }

  /// `before` is the pins as the last edge found them. Sets memory's pins for the next edge.
  void respond(const Pins& before, Pins& pins);

  /// Whether `respond` would change nothing until a port next asks for something.
  [[nodiscard]] bool is_idle(const Pins& pins) const;

  /// Whether a channel holds back in this cycle.
  bool stalls();

 private:
  struct Burst {
    std::uint64_t address;
    int beats;
    /// No beat moves before this cycle.
    std::uint64_t due;
    bool is_refused;
  };

  /// The bursts of one stream, and its place in the first of them.
  struct Port {
    std::deque<Burst> bursts;
    bool started = false;
    int restart_left = 0;
    int beat = 0;
    std::uint64_t next_address = 0;
  };

  struct Write {
    std::uint64_t address;
    WriteDataPins beat;
    bool is_refused;
  };

  void respond_to_read(isa::Queue stream, const ReadPortPins& before, ReadPortPins& pins);
  void respond_to_write(const WritePortPins& before, WritePortPins& pins);
  /// Returns whether the channel is ready for another address.
  bool take_address(isa::Queue stream, const AddressPins& before, bool was_ready,
                    const AddressPins& now);
  /// Returns whether the stream can move a beat in the next cycle.
  bool advance(isa::Queue stream);
  /// Returns whether the shared rate allows one more beat, and if so counts it.
  bool take_share(isa::Queue stream);
  /// Returns whether the beat that has moved was its burst's last.
  bool count_beat(Port& port) const;
  std::uint8_t commit_write();
  /// Null outside the memory, or on a stream with errors.
  [[nodiscard]] std::byte* locate(isa::Queue stream, std::uint64_t address) const;

  int beat_bytes_;
  int restart_cycles_;
  int latency_cycles_;
  std::optional<double> shared_beats_;
  bool is_secure_;
  std::uint64_t base_;
  const Disturbances& disturbances_;
  Random random_{1};
  std::span<std::byte> storage_;
  std::array<Port, isa::kStreamCount> ports_;
  std::deque<Write> writes_;
  /// The cycles in which replies to writes are due.
  std::deque<std::uint64_t> replies_;
  /// Cycles in which the model is idle need not be counted.
  std::uint64_t now_ = 0;
  double unused_beats_ = 0;
  /// The stream that has the first claim on the shared rate.
  int first_served_ = 0;
  /// In this cycle, the rate has not sufficed for some stream.
  bool was_short_ = false;
};

}  // namespace eftrain::device::rtl
