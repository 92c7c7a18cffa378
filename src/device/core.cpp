#include "device/core.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <limits>

#include "device/parallel.h"

namespace eftrain::device {
namespace {

/// Below this many multiply-adds, waking the other threads costs more than they save.
constexpr std::int64_t kSmallestSharedMultiply = 1 << 18;

}  // namespace

Core::Core(const isa::Board& board, const EngineOptions& options)
    : options_(options), buffers_(board) {
  const int threads = board.threads == 1 ? options.threads : 1;
  for (int thread = 0; thread < threads; ++thread) kernels_.push_back(options.kernels(board));
  if (!options.poison) return;
  for (int index = 0; index < isa::kBufferCount; ++index) {
    const auto buffer = static_cast<isa::Buffer>(index);
    std::fill_n(buffers_.at({buffer, 0}), board.rows(buffer) * board.array,
                std::numeric_limits<float>::quiet_NaN());
  }
}

void Core::begin_run(float* dram, float learning_rate) {
  dram_ = dram;
  learning_rate_ = learning_rate;
  next_row_.fill(-1);
  result_ = {};
}

void Core::execute(const isa::Stage& stage, std::span<const isa::Instruction> code) {
  // On the host, what ran before on this thread is a matter of chance.
  if (stage.cores.size() > 1) next_row_.fill(-1);
  for (const isa::Instruction& instruction : code) {
    if (instruction.queue == isa::Queue::kArray) {
      multiply(std::get<isa::Multiply>(instruction.operation));
    } else if (instruction.queue == isa::Queue::kVector) {
      vector(std::get<isa::Vector>(instruction.operation));
    } else {
      transfer(stage, instruction.queue, std::get<isa::Transfer>(instruction.operation));
    }
  }
}

void Core::transfer(const isa::Stage& stage, isa::Queue stream, const isa::Transfer& transfer) {
  const bool store = stream == isa::Queue::kStoreStream;
  const int run_floats = transfer.run * buffers_.lanes();
  const std::size_t run_bytes = run_floats * sizeof(float);
  Traffic& traffic = result_.traffic[static_cast<int>(stream)];
  std::int64_t& next_row = next_row_[static_cast<int>(stream)];
  float* chip = buffers_.at(transfer.chip);
  isa::for_each_run(transfer, [&](std::int64_t row) {
    float* const dram = dram_ + row * buffers_.lanes();
    std::memcpy(store ? dram : chip, store ? chip : dram, run_bytes);
    chip += run_floats;
    traffic.bytes += run_bytes;
    traffic.bursts += row != next_row ? 1 : 0;
    next_row = row + transfer.run;
    if (options_.on_transfer) options_.on_transfer(stage, stream, {row, transfer.run});
  });
  if (!store && transfer.chip.buffer == isa::Buffer::kWeight) ++buffers_.weight_version;
}

void Core::multiply(const isa::Multiply& multiply) {
  const isa::Walk& walk = multiply.walk;
  const std::int64_t tile_products =
      std::int64_t{walk.pixels()} * walk.taps() * walk.blocks * multiply.source_blocks;
  const int threads = static_cast<int>(kernels_.size());
  if (threads == 1 ||
      tile_products * buffers_.lanes() * buffers_.lanes() < kSmallestSharedMultiply) {
    if (!kernels_.front()->multiply(multiply, buffers_, {})) result_.non_finite = true;
    return;
  }
  std::atomic<bool> finite = true;
  in_parallel(threads, threads, [&](int thread) {
    if (!kernels_[thread]->multiply(multiply, buffers_, {thread, threads})) finite = false;
  });
  if (!finite) result_.non_finite = true;
}

void Core::vector(const isa::Vector& vector) {
  if (!kernels_.front()->vector(vector, buffers_, learning_rate_)) result_.non_finite = true;
  if (vector.target.buffer == isa::Buffer::kWeight || vector.function == isa::Function::kMaximum) {
    ++buffers_.weight_version;
  }
}

}  // namespace eftrain::device
