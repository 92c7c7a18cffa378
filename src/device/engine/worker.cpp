#include "device/engine/worker.h"

#include <algorithm>
#include <atomic>
#include <functional>
#include <limits>

#include "threads/parallel.h"

namespace eftrain::device {
namespace {

/// Below this many multiply-adds, waking the other threads costs more than they save.
constexpr std::int64_t kSmallestSharedMultiply = 1 << 18;

bool is_one_run(const isa::Transfer& transfer) {
  std::int64_t rows = transfer.run;
  for (const isa::Repeat& loop : {transfer.inner, transfer.middle, transfer.outer}) {
    if (loop.count > 1 && loop.stride != rows) return false;
    rows *= loop.count;
  }
  return true;
}

/// Whether the first instruction is a vector one whose result may go straight to DRAM.
bool may_store_directly(std::span<const isa::Instruction> code) {
  return code.size() > 1 && code[0].queue == isa::Queue::kVector &&
         code[1].queue == isa::Queue::kStoreStream;
}

/// How many rows of its tile a vector instruction writes.
std::int64_t rows_written(const isa::Vector& vector) {
  const isa::Walk& walk = vector.walk;
  if (vector.function == isa::Function::kMoments) return 0;
  const bool gates = vector.function == isa::Function::kGradientSums;
  return std::int64_t{walk.blocks} * (gates ? walk.taps() : walk.pixels());
}

}  // namespace

Worker::Worker(const isa::Board& board, const EngineOptions& options)
    : options_(options), lanes_(board.array), buffers_(board) {
  for (int thread = 0; thread < options.multiply_threads; ++thread)
    kernels_.push_back(options.kernels(board));
  if (!options.poison) return;
  for (int index = 0; index < isa::kBufferCount; ++index) {
    const auto buffer = static_cast<isa::Buffer>(index);
    std::fill_n(buffers_.at({buffer, 0}), board.rows(buffer) * board.array,
                std::numeric_limits<float>::quiet_NaN());
  }
}

void Worker::begin_run(float* dram, float learning_rate) {
  dram_ = dram;
  learning_rate_ = learning_rate;
  end_bursts();
  result_ = {};
}

void Worker::execute(const isa::Stage& stage, std::span<const isa::Instruction> code,
                     const std::function<void()>& before_storing) {
  buffers_.drop_loans();
  bool has_stored = false;
  for (; !code.empty(); code = code.subspan(1)) {
    const isa::Instruction& instruction = code.front();
    if (!has_stored &&
        (instruction.queue == isa::Queue::kStoreStream || may_store_directly(code))) {
      before_storing();
      has_stored = true;
    }
    if (instruction.queue == isa::Queue::kArray) {
      multiply(code);
    } else if (instruction.queue == isa::Queue::kVector) {
      vector(code);
    } else {
      count_traffic(stage, instruction);
      instruction.queue == isa::Queue::kStoreStream ? store(instruction) : load(instruction);
    }
  }
}

void Worker::count_traffic(const isa::Stage& stage, const isa::Instruction& instruction) {
  const auto& transfer = std::get<isa::Transfer>(instruction.operation);
  Traffic& traffic = result_.traffic[static_cast<int>(instruction.queue)];
  std::int64_t& next_row = next_row_[static_cast<int>(instruction.queue)];
  isa::for_each_run(transfer, [&](std::int64_t row) {
    traffic.bytes += transfer.run * lanes_ * sizeof(float);
    traffic.bursts += row != next_row ? 1 : 0;
    next_row = row + transfer.run;
    if (options_.on_transfer) options_.on_transfer(stage, instruction.queue, {row, transfer.run});
  });
}

void Worker::load(const isa::Instruction& instruction) {
  const auto& transfer = std::get<isa::Transfer>(instruction.operation);
  const isa::BufferAccess rows = isa::footprint(instruction, lanes_).front();
  if (rows.buffer == isa::Buffer::kWeight) ++weight_version_;
  if (options_.in_place && is_one_run(transfer))
    return buffers_.borrow(rows, dram_row(transfer.dram));
  float* chip = buffers_.to_overwrite(rows);
  isa::for_each_run(transfer, [&](std::int64_t row) {
    chip = std::copy_n(dram_row(row), transfer.run * lanes_, chip);
  });
}

void Worker::store(const isa::Instruction& instruction) {
  const auto& transfer = std::get<isa::Transfer>(instruction.operation);
  const isa::BufferAccess rows = isa::footprint(instruction, lanes_).front();
  if (is_one_run(transfer) && buffers_.to_read(rows) == dram_row(transfer.dram)) return;
  const isa::RowRange extent = isa::dram_extent(transfer);
  buffers_.release(dram_row(extent.first), dram_row(extent.end()));
  const float* chip = buffers_.to_read(rows);
  isa::for_each_run(transfer, [&](std::int64_t row) {
    std::copy_n(chip, transfer.run * lanes_, dram_row(row));
    chip += transfer.run * lanes_;
  });
}

void Worker::look_ahead(Code code) {
  upcoming_.clear();
  for (const isa::Instruction& instruction : code) {
    if (instruction.queue == isa::Queue::kArray) return;
    const auto* const transfer = std::get_if<isa::Transfer>(&instruction.operation);
    if (transfer == nullptr) continue;
    isa::for_each_run(*transfer, [&](std::int64_t row) {
      upcoming_.add({dram_row(row), static_cast<std::size_t>(transfer->run * lanes_)});
    });
  }
}

void Worker::multiply(Code code) {
  const auto& multiply = std::get<isa::Multiply>(code.front().operation);
  const isa::Footprint operands = isa::footprint(code.front(), lanes_);
  // Only the array writes the accumulator, so no row of it is ever on loan.
  MultiplyViews views{buffers_.to_read(operands[0]), buffers_.to_read(operands[1]),
                      buffers_.to_read(operands[2]), weight_version_, &upcoming_};
  const isa::Walk& walk = multiply.walk;
  const std::int64_t tile_products =
      std::int64_t{walk.pixels()} * walk.taps() * walk.blocks * multiply.source_blocks;
  const int threads = static_cast<int>(kernels_.size());
  if (threads == 1 || tile_products * lanes_ * lanes_ < kSmallestSharedMultiply) {
    look_ahead(code.subspan(1));
    if (!kernels_.front()->multiply(multiply, views, {})) result_.non_finite = true;
    return;
  }
  // With nothing in it, threads may share it.
  upcoming_.clear();
  std::atomic<bool> finite = true;
  threads::in_parallel(threads, [&](int thread) {
    if (!kernels_[thread]->multiply(multiply, views, {thread, threads})) finite = false;
  });
  if (!finite) result_.non_finite = true;
}

float* Worker::stored_at(const isa::BufferAccess& target, Code code) const {
  if (!options_.in_place || !may_store_directly(code)) return nullptr;
  const auto& transfer = std::get<isa::Transfer>(code[1].operation);
  const bool takes_it_whole = is_one_run(transfer) && transfer.chip.buffer == target.buffer &&
                              isa::footprint(code[1], lanes_).front().rows == target.rows;
  return takes_it_whole ? dram_row(transfer.dram) : nullptr;
}

void Worker::vector(Code code) {
  const auto& vector = std::get<isa::Vector>(code.front().operation);
  const auto [a, b, c, target, winners] = isa::footprint(code.front(), lanes_);
  if (vector.function == isa::Function::kLoadCurve)
    return kernels_.front()->load_curve(read_curve(buffers_.to_read(a), lanes_));
  // Of the two results, the tile is the one that has a row for each of the walk's.
  const bool gates = vector.function == isa::Function::kGradientSums;
  const isa::BufferAccess& tile = gates ? winners : target;
  const isa::Source layout = gates ? isa::Source::kWindow : isa::Source::kPixel;
  VectorViews::Rows rows;
  float*& tile_rows = gates ? rows.winners : rows.target;
  (gates ? rows.target : rows.winners) = buffers_.to_change(gates ? target : winners);
  const bool fills_tile = tile.rows.count == rows_written(vector);
  if (!fills_tile) tile_rows = buffers_.to_change(tile);
  float* direct = fills_tile ? stored_at(tile, code) : nullptr;
  const std::int64_t floats = tile.rows.count * lanes_;

  const auto read = [&](const isa::BufferAccess& access, const isa::Operand& operand) -> float* {
    if (access.rows.count == 0) return nullptr;
    float* const first = buffers_.to_read(access);
    const bool is_in_place = first == direct && operand.source == layout;
    if (direct != nullptr && !is_in_place && std::less<const float*>()(first, direct + floats) &&
        std::less<const float*>()(direct, first + access.rows.count * lanes_)) {
      direct = nullptr;
    }
    return first;
  };
  rows.a = read(a, vector.a);
  rows.b = read(b, vector.b);
  rows.c = read(c, vector.c);
  if (fills_tile) tile_rows = buffers_.to_overwrite(tile);
  if (direct != nullptr) {
    buffers_.release(direct, direct + floats);
    buffers_.borrow(tile, tile_rows = direct);
  }

  if (!kernels_.front()->vector(vector, {vector, rows, lanes_, learning_rate_})) {
    result_.non_finite = true;
  }
  for (const isa::BufferAccess& written : {target, winners}) {
    if (written.buffer == isa::Buffer::kWeight && written.rows.count > 0) ++weight_version_;
  }
}

}  // namespace eftrain::device
