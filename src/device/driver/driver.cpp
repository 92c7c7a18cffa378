#include "device/driver/driver.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "device/driver/controller.h"
#include "isa/legality.h"

namespace eftrain::device {
namespace {

/// Shared memory holds the data rows, and above them the programs. A program is copied there when
/// it first runs, and again if the rows have since grown over it or others needed the room.
class Driver final : public Device {
 public:
  Driver(std::unique_ptr<Bus> bus, isa::Board board, const DriverOptions& options)
      : bus_(std::move(bus)),
        board_(std::move(board)),
        profile_(options.profile),
        controller_(*bus_, board_, options.timeout_cycles) {}

  void reserve(std::int64_t rows) override {
    if (rows <= rows_) return;
    bus_->memory(rows * board_.row_bytes());
    rows_ = rows;
    forget_programs();
  }

  void write(isa::RowRange rows, const std::function<void(std::span<float>)>& fill) override {
    fill(floats(rows));
    bus_->flush(rows.first * board_.row_bytes(), rows.count * board_.row_bytes());
  }

  std::span<const float> read(isa::RowRange rows) override {
    const std::span<const float> view = floats(rows);
    bus_->invalidate(rows.first * board_.row_bytes(), view.size_bytes());
    return view;
  }

  std::unique_ptr<LoadedProgram> load(isa::Program program) override {
    isa::check_legal(program, board_, rows_);
    return std::make_unique<EncodedProgram>(*this, program);
  }

  [[nodiscard]] std::string kernels() const override { return bus_->name(); }

 private:
  class EncodedProgram final : public LoadedProgram {
   public:
    EncodedProgram(Driver& driver, const isa::Program& program) : driver_(driver) {
      std::uint32_t stores = 0;
      for (const isa::Stage& stage : program.stages) {
        for (const isa::Instruction& instruction : stage.cores.at(0)) {
          words_.push_back(isa::encode(instruction));
          stores += instruction.queue == isa::Queue::kStoreStream ? 1 : 0;
        }
        if (driver.profile_) stage_ends_.push_back(stores);
      }
    }

    RunResult run(float learning_rate) override {
      if (generation_ != driver_.generation_) {
        offset_ = driver_.place(std::as_bytes(std::span(words_)));
        generation_ = driver_.generation_;
      }
      return driver_.controller_.run(
          {driver_.bus_->device_address() + offset_, static_cast<std::uint32_t>(words_.size()),
           static_cast<std::uint32_t>(driver_.rows_), learning_rate, stage_ends_});
    }

   private:
    Driver& driver_;
    std::vector<isa::InstructionWords> words_;
    std::vector<std::uint32_t> stage_ends_;
    std::size_t offset_ = 0;
    std::uint64_t generation_ = 0;
  };

  std::span<float> floats(isa::RowRange rows) {
    check_inside(rows, rows_);
    auto* const first = reinterpret_cast<float*>(bus_->memory(0).data());
    return {first + rows.first * board_.array, static_cast<std::size_t>(rows.count * board_.array)};
  }

  void forget_programs() {
    const std::size_t data_bytes = rows_ * board_.row_bytes();
    programs_end_ =
        (data_bytes + isa::kAddressAlignment - 1) / isa::kAddressAlignment * isa::kAddressAlignment;
    ++generation_;
  }

  std::size_t place(std::span<const std::byte> code) {
    if (static_cast<std::int64_t>(programs_end_ + code.size()) > board_.memory_bytes) {
      forget_programs();
    }
    const std::size_t offset = programs_end_;
    programs_end_ += code.size();
    std::ranges::copy(code, bus_->memory(programs_end_).subspan(offset).begin());
    bus_->flush(offset, code.size());
    return offset;
  }

  std::unique_ptr<Bus> bus_;
  isa::Board board_;
  bool profile_;
  Controller controller_;
  std::int64_t rows_ = 0;
  std::size_t programs_end_ = 0;
  /// A program placed in an earlier generation is no longer in memory.
  std::uint64_t generation_ = 1;
};

}  // namespace

std::unique_ptr<Device> make_driver(std::unique_ptr<Bus> bus, const isa::Board& board,
                                    const DriverOptions& options) {
  return std::make_unique<Driver>(std::move(bus), board, options);
}

}  // namespace eftrain::device
