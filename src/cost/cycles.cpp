#include "cost/cycles.h"

#include <algorithm>
#include <array>
#include <limits>

#include "cost/contention.h"

namespace eftrain::cost {
namespace {

constexpr Cycles kNever = std::numeric_limits<Cycles>::max();
/// From a dispatch, or from a token or the unit's last instruction, to an instruction's start.
constexpr Cycles kAfterDispatch = 3;
constexpr Cycles kAfterToken = 2;
constexpr int kArrayQueue = static_cast<int>(isa::Queue::kArray);
constexpr int kSharedStream = static_cast<int>(isa::Queue::kWeightStream);

struct Line {
  const isa::Instruction* instruction;
  const Bursts* bursts;
  StagePrediction* stage;
};

struct Entry {
  const Line* line;
  std::array<int, isa::kQueueCount> needs;
  Cycles dispatched;
  Cycles released = kNever;
  Cycles done = kNever;
};

struct Unit {
  std::vector<Entry> entries;
  int started = 0;
  /// What the latest instruction reads.
  Halves halves;

  [[nodiscard]] Cycles released() const { return started == 0 ? 0 : entries[started - 1].released; }
  [[nodiscard]] Cycles done() const { return started == 0 ? 0 : entries[started - 1].done; }
};

/// Takes the fetch's, the dispatcher's and the units' next actions in order of time.
class Timeline {
 public:
  Timeline(std::vector<Line> code, const isa::Board& board, std::span<StreamTiming> streams)
      : board_(board),
        instruction_beats_(isa::kInstructionBits / board.stream_bits),
        code_(std::move(code)),
        streams_(streams) {
    for (StreamTiming& stream : streams) stream.begin_program();
    if (const auto beats = board.shared_beats()) dram_.emplace(*beats, streams);
  }

  void play() {
    for (;;) {
      const Cycles fetch = next_fetch();
      const Cycles dispatch = next_dispatch();
      Cycles start = kNever;
      int queue = 0;
      for (int other = 0; other < isa::kQueueCount; ++other) {
        if (const Cycles time = next_start(other); time < start) {
          start = time;
          queue = other;
        }
      }
      const Cycles now = std::min({fetch, dispatch, start});
      if (const auto contention = dram_ ? dram_->next(now) : std::nullopt) {
        for (int stream = 0; stream < isa::kStreamCount; ++stream) postpone(stream, *contention);
        continue;
      }
      if (now == kNever) return;
      if (fetch <= std::min(dispatch, start)) {
        fetch_chunk(fetch);
      } else if (dispatch <= start) {
        dispatch_next(dispatch);
      } else {
        start_next(queue, start);
      }
    }
  }

  [[nodiscard]] const std::vector<Entry>& entries(isa::Queue queue) const {
    return units_[static_cast<int>(queue)].entries;
  }

 private:
  /// The fetch claims its stream once there is room for a chunk. Between two chunks it lets go for
  /// a cycle, in which a waiting transfer starts.
  [[nodiscard]] Cycles next_fetch() const {
    const std::size_t held = fetched_.size() - dispatched_;
    if (fetched_.size() == code_.size() || held > isa::kFetchInstructions) return kNever;
    return std::max(room_since_ + 2, fetch_ended_ + 2);
  }

  void fetch_chunk(Cycles wanted) {
    const auto count =
        std::min<Cycles>(isa::kFetchInstructions, std::ssize(code_) - std::ssize(fetched_));
    const Cycles idle = std::max(wanted, units_[kSharedStream].done() + 1);
    Cycles beat = streams_[kSharedStream].fetch(idle + 1, count * instruction_beats_);
    for (int fetched = 0; fetched < count; ++fetched) {
      beat += instruction_beats_;
      fetched_.push_back(beat + 3);
    }
    fetch_ended_ = beat + 1;
  }

  [[nodiscard]] Cycles next_dispatch() const {
    if (dispatched_ == fetched_.size()) return kNever;
    const Cycles ready = std::max(fetched_[dispatched_], last_dispatch_ + dispatch_cycles(board_));
    // A queue also holds its head.
    const auto& queued = entries(code_[dispatched_].instruction->queue);
    if (std::ssize(queued) <= isa::kQueueDepth) return ready;
    const Cycles room = queued[queued.size() - isa::kQueueDepth - 1].released;
    return room == kNever ? kNever : std::max(ready, room + 1);
  }

  void dispatch_next(Cycles now) {
    Entry entry{&code_[dispatched_++], {}, now};
    const isa::Instruction& instruction = *entry.line->instruction;
    for (int queue = 0; queue < isa::kQueueCount; ++queue) {
      if (instruction.wait[queue] == 0) continue;
      entry.needs[queue] =
          static_cast<int>(units_[queue].entries.size()) - instruction.wait[queue] + 1;
    }
    units_[static_cast<int>(instruction.queue)].entries.push_back(entry);
    last_dispatch_ = now;
    if (fetched_.size() - dispatched_ == isa::kFetchInstructions) room_since_ = now;
  }

  [[nodiscard]] Cycles next_start(int queue) const {
    const Unit& unit = units_[queue];
    if (unit.started == std::ssize(unit.entries)) return kNever;
    const Entry& entry = unit.entries[unit.started];
    Cycles time = std::max(entry.dispatched + kAfterDispatch, unit.released() + kAfterToken);
    for (int other = 0; other < isa::kQueueCount; ++other) {
      if (entry.needs[other] > units_[other].started) return kNever;
      if (entry.needs[other] == 0) continue;
      time = std::max(time, units_[other].entries[entry.needs[other] - 1].done + kAfterToken);
    }
    return queue == kSharedStream ? std::max(time, fetch_ended_ + 1) : time;
  }

  void start_next(int queue, Cycles now) {
    Unit& unit = units_[queue];
    Entry& entry = unit.entries[unit.started++];
    const auto [code, bursts, stage] = *entry.line;
    const isa::Instruction& instruction = *code;
    unit.halves = halves_read(instruction, board_);
    UnitTime time;
    if (const auto* multiply = std::get_if<isa::Multiply>(&instruction.operation)) {
      time = multiply_time(*multiply, board_.array);
      array_reads_until_ = now + array_cycles(*multiply, board_.array);
    } else if (const auto* vector = std::get_if<isa::Vector>(&instruction.operation)) {
      time = vector_time(*vector);
    } else if (bursts != nullptr) {
      time = streams_[queue].transfer(*bursts, stage->streams.at(queue));
    } else {
      time = streams_[queue].transfer(std::get<isa::Transfer>(instruction.operation),
                                      instruction.queue == isa::Queue::kStoreStream, now,
                                      stage->streams.at(queue));
    }
    // A transfer's data may wait behind those of the one before.
    const Cycles earlier = unit.started > 1 ? unit.entries[unit.started - 2].done : 0;
    stage->busy[queue] +=
        queue < isa::kStreamCount ? now + time.done - std::max(now, earlier) : time.busy;
    entry.released = now + time.busy;
    entry.done = now + time.done;

    for (int other = 0; other < isa::kQueueCount; ++other) {
      if (other != kArrayQueue && (queue == other || queue == kArrayQueue))
        yield_to_array(other, now);
    }
  }

  /// A unit stands still while the array reads a buffer half that it needs.
  void yield_to_array(int queue, Cycles now) {
    Unit& unit = units_[queue];
    if (unit.released() <= now || (unit.halves & units_[kArrayQueue].halves).none()) return;
    Entry& entry = unit.entries[unit.started - 1];
    const Cycles pause = std::max<Cycles>(array_reads_until_ - now, 0);
    entry.released += pause;
    entry.done += pause;
    if (queue < isa::kStreamCount)
      streams_[queue].postpone([&](Cycles time) { return time > now ? time + pause : time; });
  }

  void postpone(int stream, const Contention& contention) {
    if (contention.lost[stream] == 0) return;
    const auto later = [&](Cycles time) { return contention.postponed(stream, time); };
    streams_[stream].postpone(later);
    Unit& unit = units_[stream];
    for (int index = unit.started; index-- > 0 && unit.entries[index].done > contention.first;) {
      unit.entries[index].released = later(unit.entries[index].released);
      unit.entries[index].done = later(unit.entries[index].done);
    }
    if (stream != kSharedStream) return;
    fetch_ended_ = later(fetch_ended_);
    for (std::size_t index = dispatched_; index < fetched_.size(); ++index)
      fetched_[index] = later(fetched_[index]);
  }

  const isa::Board& board_;
  int instruction_beats_;
  std::vector<Line> code_;
  /// When each fetched instruction can be dispatched.
  std::vector<Cycles> fetched_;
  std::size_t dispatched_ = 0;
  Cycles last_dispatch_ = 0;
  Cycles room_since_ = 0;
  Cycles fetch_ended_ = 0;
  Cycles array_reads_until_ = 0;
  std::array<Unit, isa::kQueueCount> units_;
  std::span<StreamTiming> streams_;
  std::optional<SharedDram> dram_;
};

}  // namespace

Prediction Predictor::predict(const isa::Program& program, std::span<const Bursts> bursts) {
  Prediction prediction;
  prediction.stages.resize(program.stages.size());
  std::vector<Line> code;
  code.reserve(program.instruction_count());
  std::size_t transfers = 0;
  for (std::size_t stage = 0; stage < program.stages.size(); ++stage) {
    for (const isa::Instruction& instruction : program.stages[stage].code) {
      const bool replaced = !bursts.empty() && instruction.queue <= isa::Queue::kStoreStream;
      code.push_back(
          {&instruction, replaced ? &bursts[transfers++] : nullptr, &prediction.stages[stage]});
    }
  }
  Timeline timeline(std::move(code), board_, streams_);
  timeline.play();

  // The last token reaches the status register.
  constexpr Cycles kFinish = 3;
  for (int queue = 0; queue < isa::kQueueCount; ++queue) {
    const std::vector<Entry>& entries = timeline.entries(static_cast<isa::Queue>(queue));
    prediction.cycles =
        std::max(prediction.cycles, (entries.empty() ? 0 : entries.back().done) + kFinish);
  }

  std::size_t stores = 0;
  Cycles before = 0;
  for (const isa::Stage& stage : program.stages) {
    stores += std::ranges::count(stage.code, isa::Queue::kStoreStream, &isa::Instruction::queue);
    const Cycles end = &stage == &program.stages.back() ? prediction.cycles
                       : stores == 0                    ? 0
                                     : timeline.entries(isa::Queue::kStoreStream)[stores - 1].done;
    prediction.stages[&stage - program.stages.data()].cycles = end - before;
    before = end;
  }
  return prediction;
}

}  // namespace eftrain::cost
