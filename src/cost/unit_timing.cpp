#include "cost/unit_timing.h"

#include <algorithm>
#include <utility>

#include "isa/footprint.h"
#include "isa/pipeline.h"

namespace eftrain::cost {
namespace {

/// A run's address, and a cycle to hand it over.
constexpr Cycles kCyclesARun = isa::kRunAddressLatency + 1;
/// From a run's being handed to an AXI master to its first beat, if memory has no restart to make.
constexpr Cycles kMasterLatency = 4;
constexpr Cycles kFirstBeat = kCyclesARun + kMasterLatency;
/// A store must first get a row out of its buffer. It takes two cycles to ask for the row, two to
/// pass it through its queue, and one to put it on the bus.
constexpr Cycles kFirstStoredBeat = kCyclesARun + 2 + isa::kSharedReadLatency + 2 + 1;
/// From a unit's step to the request for its buffer rows.
constexpr Cycles kUntilRead = isa::kWalkLatency + 1;
/// The vector unit takes a row in as many parts as its adder has stages.
constexpr Cycles kCyclesAVectorTerm = isa::kAddLatency;
/// The last term is read, dealt to the lanes, worked out and gathered into a row again.
constexpr Cycles kVectorLatency = kUntilRead + isa::kSharedReadLatency + kCyclesAVectorTerm +
                                  isa::kVectorLaneLatency + kCyclesAVectorTerm;

}  // namespace

UnitTime StreamTiming::transfer(const isa::Transfer& transfer, bool stores, StreamUse& use) {
  const std::int64_t run_bytes = std::int64_t{transfer.run} * board_.row_bytes();
  const Cycles run_beats = run_bytes * 8 / board_.stream_bits;
  Cycles requested = kFirstBeat;
  Cycles end = 0;
  isa::for_each_run(transfer, [&](std::int64_t row) {
    const bool jumps = row * board_.array != next_float_;
    const Cycles restart = jumps ? board_.restart_cycles : 0;
    end = std::max(std::max(end, requested) + restart, stores ? kFirstStoredBeat : 0) + run_beats;
    requested += kCyclesARun;
    next_float_ = (row + transfer.run) * board_.array;
    use.bytes += run_bytes;
    use.bursts += jumps ? 1 : 0;
  });
  return {end + 1, end + 1};
}

UnitTime StreamTiming::transfer(const Bursts& bursts, StreamUse& use) {
  const bool continues = std::exchange(next_float_, bursts.end) == bursts.first;
  use.bytes += bursts.count * bursts.floats * static_cast<int>(sizeof(float));
  use.bursts += bursts.count - (continues ? 1 : 0);
  const Cycles cycles = stream_cycles(bursts, continues, board_);
  return {cycles, cycles};
}

Cycles StreamTiming::fetch_delay() {
  const bool continues = std::exchange(next_float_, kInProgram) == kInProgram;
  return kMasterLatency + (continues ? 0 : board_.restart_cycles);
}

Cycles stream_cycles(const Bursts& bursts, bool continues, const isa::Board& board) {
  const int floats_a_cycle = bursts.along_one_lane ? 1 : board.stream_bits / 32;
  const Cycles beats = (bursts.floats + floats_a_cycle - 1) / floats_a_cycle;
  return kFirstBeat + bursts.count * beats +
         (bursts.count - (continues ? 1 : 0)) * board.restart_cycles + 1;
}

Cycles dispatch_cycles(const isa::Board& board) {
  return isa::kInstructionBits / board.stream_bits + 2;
}

Cycles array_cycles(const isa::Multiply& multiply, int array) {
  const Cycles pixels = multiply.walk.pixels();
  const Cycles shortest = isa::shortest_segment(array);
  Cycles tile = std::max(pixels, shortest);
  if (multiply.pass == isa::Pass::kUpdate) {
    tile = (pixels + array - 1) / array * shortest;
  } else if (multiply.pass == isa::Pass::kBackward && pixels > shortest) {
    // The transposer cannot start one matrix partway through another.
    tile = std::max<Cycles>(pixels, 2 * array);
  }
  return tile * multiply.walk.blocks * multiply.source_blocks * multiply.walk.taps();
}

UnitTime multiply_time(const isa::Multiply& multiply, int array) {
  const Cycles running = array_cycles(multiply, array);
  return {
      running + isa::array_drain_cycles(array) + 1,
      running + kUntilRead + isa::kArrayReadLatency + isa::array_latency(array) + isa::kAddLatency};
}

UnitTime vector_time(const isa::Vector& vector) {
  const isa::Walk& walk = vector.walk;
  const Cycles cycles =
      kCyclesAVectorTerm * walk.pixels() * walk.blocks * walk.taps() + kVectorLatency;
  return {cycles, cycles};
}

Halves halves_read(const isa::Instruction& instruction, const isa::Board& board) {
  const auto* const multiply = std::get_if<isa::Multiply>(&instruction.operation);
  Halves halves;
  for (const isa::BufferAccess& access : isa::footprint(instruction, board.array)) {
    if (access.rows.count == 0 || (access.writes && multiply == nullptr)) continue;
    if (multiply != nullptr && access.buffer == isa::Buffer::kWeight &&
        multiply->pass != isa::Pass::kUpdate && multiply->walk.pixels() > board.array) {
      continue;
    }
    const int half_rows = board.rows(access.buffer) / 2;
    for (const std::int64_t row : {access.rows.first, access.rows.end() - 1}) {
      halves.set(2 * static_cast<int>(access.buffer) + (row < half_rows ? 0 : 1));
    }
  }
  return halves;
}

}  // namespace eftrain::cost
