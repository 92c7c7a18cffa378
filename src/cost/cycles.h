#pragma once

#include <array>
#include <span>
#include <vector>

#include "cost/stream_timing.h"
#include "isa/board.h"
#include "isa/program.h"

namespace eftrain::cost {

struct StagePrediction {
  /// From the end of the stage before to this one's end.
  Cycles cycles = 0;
  /// How long each queue's unit worked on the stage's instructions.
  std::array<Cycles, isa::kQueueCount> busy{};
  /// Without the instructions' own fetch.
  std::array<StreamUse, isa::kStreamCount> streams{};
};

struct Prediction {
  /// The stages' cycles add up to these.
  Cycles cycles = 0;
  std::vector<StagePrediction> stages;
};

/// Predicts what the RTL's cycle counter would read. It plays a program an instruction at a time
/// through the fetch, the queues and their tokens, so its work grows with instructions and not with
/// cycles. Each program lies in memory after the one before, and finds the streams as that left
/// them.
class Predictor {
 public:
  /// `board` must outlive the predictor.
  explicit Predictor(const isa::Board& board)
      : board_(board), streams_(isa::kStreamCount, StreamTiming(board)) {}

  /// `bursts`, if not empty, stand in for the addresses of the program's transfers, in order.
  Prediction predict(const isa::Program& program, std::span<const Bursts> bursts = {});

 private:
  const isa::Board& board_;
  std::vector<StreamTiming> streams_;
};

}  // namespace eftrain::cost
