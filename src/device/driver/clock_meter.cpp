#include "device/driver/clock_meter.h"

#include <algorithm>

#include "support/stopwatch.h"

namespace eftrain::device {
namespace {

/// Sums zeros over a window that stands still, for about 4,096 cycles a turn. It moves no data.
isa::Program busy_program(int turns) {
  isa::Vector sum;
  sum.walk.rows = {.taps = turns, .step = 0};
  sum.walk.columns = {.taps = 1024, .step = 0};
  sum.target = {isa::Buffer::kScratch, 0};
  isa::Stage stage;
  stage.code.push_back({.queue = isa::Queue::kVector, .operation = sum});
  return {{stage}};
}

}  // namespace

double measure_clock_mhz(Device& accelerator) {
  // Starting a program and waking at its end should take under 1% of this. Programs grow towards
  // it, so that a very slow clock takes no longer to measure.
  constexpr double kEnoughSeconds = 0.02;
  constexpr int kMostTurns = 1 << 15;
  double mhz = 0;
  double seconds = 0;
  for (int turns = 1; turns <= kMostTurns && seconds < kEnoughSeconds; turns *= 2) {
    const auto program = accelerator.load(busy_program(turns));
    const Stopwatch stopwatch;
    const RunResult result = program->run(0);
    seconds = stopwatch.seconds();
    const std::uint64_t cycles = result.timing ? result.timing->cycles : 0;
    mhz = std::max(mhz, static_cast<double>(cycles) / seconds / 1e6);
  }
  return mhz;
}

}  // namespace eftrain::device
