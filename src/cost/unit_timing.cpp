#include "cost/unit_timing.h"

#include <algorithm>
#include <utility>

#include "isa/footprint.h"

namespace eftrain::cost {
namespace {

/// From a transfer's start to its first beat, if memory has no restart to make.
constexpr Cycles kFirstBeat = 10;
/// A store must first get a row out of its buffer.
constexpr Cycles kFirstStoredBeat = 15;
constexpr Cycles kCyclesARun = 6;
constexpr Cycles kFetchFirstBeat = 4;
constexpr Cycles kCyclesAVectorTerm = 4;
constexpr Cycles kVectorLatency = 25;

/// A segment lasts until the accumulator has taken its first sum, and a whole number of matrices.
Cycles shortest_segment(int array) { return array >= 8 ? array : 2 * array; }

}  // namespace

UnitTime StreamTiming::transfer(const isa::Transfer& transfer, bool stores) {
  const Cycles run_beats = Cycles{transfer.run} * board_.array * 32 / board_.stream_bits;
  Cycles requested = kFirstBeat;
  Cycles end = 0;
  isa::for_each_run(transfer, [&](std::int64_t row) {
    const Cycles restart = row == next_row_ ? 0 : board_.restart_cycles;
    end = std::max(std::max(end, requested) + restart, stores ? kFirstStoredBeat : 0) + run_beats;
    requested += kCyclesARun;
    next_row_ = row + transfer.run;
  });
  return {end + 1, end + 1};
}

Cycles StreamTiming::fetch_delay() {
  const bool continues = std::exchange(next_row_, kInProgram) == kInProgram;
  return kFetchFirstBeat + (continues ? 0 : board_.restart_cycles);
}

Cycles array_cycles(const isa::Multiply& multiply, int array) {
  const Cycles pixels = multiply.walk.pixels();
  const Cycles shortest = shortest_segment(array);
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
  return {running + array + 8, running + 3 * array + 22};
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
