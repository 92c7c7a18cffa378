#include "cost/unit_timing.h"

#include <algorithm>

#include "isa/footprint.h"
#include "isa/pipeline.h"

namespace eftrain::cost {
namespace {

/// From a unit's step to the request for its buffer rows.
constexpr Cycles kUntilRead = isa::kWalkLatency + 1;
/// The vector unit takes a row in as many parts as its adder has stages.
constexpr Cycles kCyclesAVectorTerm = isa::kAddLatency;
/// The last term is read, dealt to the lanes, worked out and gathered into a row again.
constexpr Cycles kVectorLatency = kUntilRead + isa::kSharedReadLatency + kCyclesAVectorTerm +
                                  isa::kVectorLaneLatency + kCyclesAVectorTerm;

}  // namespace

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
  // Per-channel values are read by a term of their own, and applied beside the curve.
  const bool prepares = isa::has_channel_values(vector.function);
  const Cycles terms = (Cycles{walk.pixels()} * walk.taps() + (prepares ? 1 : 0)) * walk.blocks;
  const Cycles cycles =
      kCyclesAVectorTerm * terms + kVectorLatency +
      (prepares || vector.function == isa::Function::kCurve ? isa::kCurveLatency : 0);
  return {cycles, cycles};
}

Halves halves_read(const isa::Instruction& instruction, const isa::Board& board) {
  const auto* const multiply = std::get_if<isa::Multiply>(&instruction.operation);
  const auto* const vector = std::get_if<isa::Vector>(&instruction.operation);
  // The array reads the sums that it adds to, and two sums their centres.
  const bool reads_target =
      multiply != nullptr || (vector != nullptr && isa::makes_two_sums(vector->function));
  Halves halves;
  for (const isa::BufferAccess& access : isa::footprint(instruction, board.array)) {
    if (access.rows.count == 0 || (access.writes && !reads_target)) continue;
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
