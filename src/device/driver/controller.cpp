#include "device/driver/controller.h"

#include <fmt/core.h>

#include <bit>
#include <numeric>
#include <utility>

#include "device/driver/build_check.h"
#include "device/driver/device_error.h"
#include "isa/names.h"

namespace eftrain::device {
namespace {

using isa::Counter;
using isa::Register;
using isa::Status;

constexpr std::string_view kAfterAFailure =
    "It has been reset. Run 'eftrain doctor', and load the bitstream again if that fails. A run "
    "with a checkpoint goes on with --resume.";

}  // namespace

Controller::Controller(Bus& bus, const isa::Board& board, std::uint32_t timeout_cycles)
    : bus_(bus), board_(board), timeout_cycles_(timeout_cycles) {
  check_build(bus, board);
  reset();
  write(Register::kTimeoutCycles, timeout_cycles);
  write(Register::kInterruptEnable, 1);
}

std::uint32_t Controller::read(Register which) const {
  return bus_.read_register(offset_of(which));
}

void Controller::write(Register which, std::uint32_t value) {
  bus_.write_register(offset_of(which), value);
}

void Controller::write_address(Register low, std::uint64_t address) {
  write(low, static_cast<std::uint32_t>(address));
  write(isa::after(low, 1), static_cast<std::uint32_t>(address >> 32));
}

void Controller::reset() {
  // A reset takes a few hundred cycles, and a register read several.
  constexpr int kMostPolls = 10'000;
  write(Register::kControl, isa::bit(isa::Control::kReset));
  // The first read may overtake the reset.
  static_cast<void>(read(Register::kStatus));
  for (int polls = 0; polls < kMostPolls; ++polls) {
    if (read(Register::kStatus) == 0) return;
  }
  fail_device("the accelerator does not come out of reset", kReload);
}

RunResult Controller::run(const Submission& submission) {
  write_address(Register::kProgramLow, submission.program_address);
  write_address(Register::kDataLow, bus_.device_address());
  write(Register::kProgramLength, submission.instructions);
  write(Register::kDataRows, submission.data_rows);
  write(Register::kLearningRate, std::bit_cast<std::uint32_t>(submission.learning_rate));
  write(Register::kControl, isa::bit(isa::Control::kStart));

  std::vector<std::uint64_t> end_cycles = wait_for_end(submission.stage_ends);
  if (status(Status::kFailed)) fail(describe_fault());

  RunResult result = read_result();
  write(Register::kControl, isa::bit(isa::Control::kAcknowledge));
  if (!submission.stage_ends.empty()) {
    end_cycles.resize(submission.stage_ends.size() - 1, result.timing->cycles);
    end_cycles.push_back(result.timing->cycles);
    std::adjacent_difference(end_cycles.begin(), end_cycles.end(),
                             std::back_inserter(result.timing->stage_cycles));
  }
  return result;
}

std::vector<std::uint64_t> Controller::wait_for_end(std::span<const std::uint32_t> stage_ends) {
  // Longer than the hardware's own timeout, which can say more about the cause.
  const std::uint64_t patience = 2 * std::uint64_t{timeout_cycles_};
  // The last run's interrupt may be seen once more before its acknowledgement arrives.
  constexpr int kMostFalseAlarms = 100;
  std::vector<std::uint64_t> end_cycles;
  std::uint64_t work_before = 0;
  bool ended_before = false;
  for (int false_alarms = 0; false_alarms < kMostFalseAlarms;) {
    const bool interrupted = stage_ends.empty() ? bus_.wait_for_interrupt(patience)
                                                : poll(patience, stage_ends, end_cycles);
    const bool ended = has_ended();
    if (interrupted && ended) return end_cycles;
    if (std::exchange(ended_before, ended)) fail("it finished, but its interrupt did not arrive");
    if (interrupted) {
      ++false_alarms;
    } else if (!ended) {
      const std::uint64_t work = work_done();
      if (std::exchange(work_before, work) == work) {
        fail(fmt::format("it did no work for {} cycles", patience));
      }
    }
  }
  fail("its interrupt is stuck high");
}

bool Controller::has_ended() const {
  return (read(Register::kStatus) & (isa::bit(Status::kDone) | isa::bit(Status::kFailed))) != 0;
}

std::uint64_t Controller::work_done() const {
  std::uint64_t work = counter(Counter::kArrayBusy) + counter(Counter::kVectorBusy);
  for (int stream = 0; stream < isa::kStreamCount; ++stream) {
    work += counter(Counter::kInputBeats, stream);
  }
  return work;
}

bool Controller::poll(std::uint64_t cycles, std::span<const std::uint32_t> stage_ends,
                      std::vector<std::uint64_t>& end_cycles) {
  // Polls grow apart while a stage lasts, so its end is found to a thousandth of its length.
  std::uint64_t in_stage = 0;
  for (std::uint64_t waited = 0; waited <= cycles;) {
    const std::uint64_t pause = 8 + in_stage / 1024;
    if (bus_.wait_for_interrupt(pause)) return true;
    waited += pause;
    in_stage += pause;
    const std::uint32_t stores = read(Register::kStoresDone);
    while (end_cycles.size() < stage_ends.size() && stores >= stage_ends[end_cycles.size()]) {
      end_cycles.push_back(counter(Counter::kCycles));
      in_stage = 0;
    }
  }
  return false;
}

void Controller::fail(std::string_view cause) {
  reset();
  fail_device(fmt::format("the accelerator stopped: {}", cause), kAfterAFailure);
}

std::string Controller::describe_fault() const {
  const std::string_view stream =
      isa::kQueueNames.at(read(Register::kFaultStream) % isa::kStreamCount);
  switch (static_cast<isa::Fault>(read(Register::kFault))) {
    case isa::Fault::kIllegalInstruction:
      return "it met an illegal instruction";
    case isa::Fault::kOutsideBuffer:
      return "an instruction reached outside a buffer";
    case isa::Fault::kOutsideMemory:
      return fmt::format("the {} stream was sent outside its memory", stream);
    case isa::Fault::kErrorReply:
      return fmt::format("memory gave the {} stream an AXI error reply", stream);
    case isa::Fault::kTimeout:
      return fmt::format("memory did not answer the {} stream for {} cycles", stream,
                         timeout_cycles_);
    case isa::Fault::kNone:
      break;
  }
  return "it gave no cause";
}

bool Controller::status(Status flag) const {
  return (read(Register::kStatus) & isa::bit(flag)) != 0;
}

std::uint64_t Controller::counter(Counter first, int offset) const {
  const Register low = isa::after(Register::kCounters, 2 * (static_cast<int>(first) + offset));
  for (;;) {
    // A running counter may carry between the two reads.
    const std::uint64_t high = read(isa::after(low, 1));
    const std::uint64_t value = high << 32 | read(low);
    if (high == read(isa::after(low, 1))) return value;
  }
}

RunResult Controller::read_result() const {
  RunResult result;
  result.non_finite = status(Status::kNonFinite);
  result.timing = Timing{
      counter(Counter::kCycles), counter(Counter::kArrayBusy), counter(Counter::kVectorBusy), {}};
  for (int stream = 0; stream < isa::kStreamCount; ++stream) {
    result.traffic[stream] = {counter(Counter::kInputBeats, stream) * board_.stream_bits / 8,
                              counter(Counter::kInputJumps, stream),
                              counter(Counter::kInputStalls, stream)};
  }
  return result;
}

}  // namespace eftrain::device
