#include "device/rtl/simulated_bus.h"

#include <stdexcept>

#include "device/engine/memory.h"
#include "device/rtl/library.h"
#include "support/file.h"

namespace eftrain::device::rtl {
namespace {

class SimulatedBus final : public Bus {
 public:
  SimulatedBus(const isa::Board& board, SimulationOptions options)
      : options_(std::move(options)),
        memory_model_(board, options_.base_address, *options_.disturbances) {
    if (options_.waveform) check_writable(*options_.waveform);
    const MakeModel make_model = open_simulator(board, options_.waveform     ? Build::kTraced
                                                       : options_.arithmetic ? Build::kWhole
                                                                             : Build::kTimingOnly);
    if (options_.waveform) waveform_.emplace(*options_.waveform);
    model_.reset(make_model(waveform_ ? waveform_->path().c_str() : nullptr));

    // What Zynq's reset block gives at the least.
    constexpr int kResetCycles = 16;
    pins_.reset = true;
    for (int cycle = 0; cycle < kResetCycles; ++cycle) model_->tick(pins_);
    pins_.reset = false;
  }
  SimulatedBus(const SimulatedBus&) = delete;
  SimulatedBus& operator=(const SimulatedBus&) = delete;

  /// A waveform is wanted most after a failure, so it is kept whatever happened.
  ~SimulatedBus() override {
    model_.reset();
    try {
      if (waveform_) waveform_->commit();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "warning: %s\n", error.what());
    }
  }

  std::uint32_t read_register(std::uint32_t offset) override {
    return access(offset, std::nullopt);
  }
  void write_register(std::uint32_t offset, std::uint32_t value) override { access(offset, value); }

  bool wait_for_interrupt(std::uint64_t cycles) override {
    while (cycles > 0 && !pins_.interrupt) {
      if (memory_model_.is_idle(pins_)) {
        cycles -= model_->tick_until_needed(pins_, cycles);
      } else {
        tick();
        --cycles;
      }
    }
    return pins_.interrupt;
  }

  std::span<std::byte> memory(std::size_t bytes) override {
    storage_.grow((bytes + sizeof(float) - 1) / sizeof(float));
    const std::span<std::byte> all = std::as_writable_bytes(storage_.floats());
    memory_model_.set_storage(all);
    return all;
  }

  [[nodiscard]] std::optional<std::uint64_t> capacity() const override { return std::nullopt; }
  [[nodiscard]] std::uint64_t device_address() const override { return options_.base_address; }

  // The host and the model share the same bytes, with no cache between.
  void flush(std::size_t /*offset*/, std::size_t /*bytes*/) override {}
  void invalidate(std::size_t /*offset*/, std::size_t /*bytes*/) override {}

  [[nodiscard]] std::string name() const override { return "RTL simulation"; }

 private:
  /// Returns the register pins as the edge found them.
  RegisterPins tick() {
    const Pins before = pins_;
    model_->tick(pins_);
    memory_model_.respond(before, pins_);
    return before.registers;
  }

  /// One AXI-Lite transaction: a write if there is a value.
  std::uint32_t access(std::uint32_t offset, std::optional<std::uint32_t> value) {
    constexpr int kMostCycles = 10'000;
    RegisterPins& pins = pins_.registers;
    pins.address = static_cast<std::uint8_t>(offset);
    pins.w_data = value.value_or(0);
    bool aw_due = value.has_value();
    bool w_due = aw_due;
    bool ar_due = !aw_due;
    for (int cycle = 0; cycle < kMostCycles; ++cycle) {
      pins.aw_valid = aw_due && (pins.aw_valid || !memory_model_.stalls());
      pins.w_valid = w_due && (pins.w_valid || !memory_model_.stalls());
      pins.ar_valid = ar_due && (pins.ar_valid || !memory_model_.stalls());
      pins.reply_ready = !memory_model_.stalls();
      const RegisterPins seen = tick();
      aw_due &= !(seen.aw_valid && seen.aw_ready);
      w_due &= !(seen.w_valid && seen.w_ready);
      ar_due &= !(seen.ar_valid && seen.ar_ready);
      if (seen.reply_ready && (value ? seen.b_valid : seen.r_valid)) return seen.r_data;
    }
    throw std::logic_error("the accelerator's registers do not answer");
  }

  SimulationOptions options_;
  Memory storage_;
  MemoryModel memory_model_;
  std::optional<PendingFile> waveform_;
  std::unique_ptr<Model> model_;
  Pins pins_;
};

}  // namespace

std::unique_ptr<Bus> make_simulated_bus(const isa::Board& board, SimulationOptions options) {
  return std::make_unique<SimulatedBus>(board, std::move(options));
}

}  // namespace eftrain::device::rtl
