// The simulator library's side of pins.h. It is no part of eftrain's own build: eftrain carries it
// as text, and compiles it with the Verilated design on first use.

#include <cstring>
#include <memory>

#include "Veftrain_top.h"
#include "pins.h"
#if VM_TRACE
#include "verilated_fst_c.h"
#endif

namespace eftrain::device::rtl {
namespace {

/// Verilator picks a data port's type by its width; all of them are little-endian words.
template <typename Port>
void drive(Port& port, const Beat& beat) {
  std::memcpy(&port, beat.data(), sizeof port);
}

#define EFTRAIN_DRIVE_READ_PORT(name, port)        \
  top_.m_axi_##name##_arready = (port).ar_ready;   \
  top_.m_axi_##name##_rvalid = (port).r_valid;     \
  drive(top_.m_axi_##name##_rdata, (port).r_data); \
  top_.m_axi_##name##_rresp = (port).r_response;   \
  top_.m_axi_##name##_rlast = (port).r_last

#define EFTRAIN_SAMPLE_READ_PORT(name, port)                                 \
  (port).ar = {top_.m_axi_##name##_arvalid != 0, top_.m_axi_##name##_araddr, \
               top_.m_axi_##name##_arlen, top_.m_axi_##name##_arprot};       \
  (port).r_ready = top_.m_axi_##name##_rready

/// Registers and RAMs start as seeded noise, so that nothing can lean on their first values.
std::unique_ptr<VerilatedContext> noisy_context() {
  auto context = std::make_unique<VerilatedContext>();
  context->threads(1);
  context->randReset(2);
  context->randSeed(1);
  context->traceEverOn(VM_TRACE != 0);
  return context;
}

class VerilatedTop final : public Model {
 public:
  explicit VerilatedTop([[maybe_unused]] const char* waveform) {
#if VM_TRACE
    top_.trace(&trace_, 99);
    trace_.open(waveform);
#endif
  }

  void tick(Pins& pins) override { tick_until_needed(pins, 1); }

  std::uint64_t tick_until_needed(Pins& pins, std::uint64_t cycles) override {
    drive_inputs(pins);
    std::uint64_t ticks = 0;
    do {
      settle(false);
      settle(true);
    } while (++ticks < cycles && !needs_host());
    sample_outputs(pins);
    return ticks;
  }

 private:
  [[nodiscard]] bool needs_host() const {
    return (top_.m_axi_input_arvalid | top_.m_axi_weight_arvalid | top_.m_axi_side_arvalid |
            top_.m_axi_store_awvalid | top_.m_axi_store_wvalid | top_.irq) != 0;
  }

  void settle(bool clock) {
    top_.aclk = clock;
    top_.eval();
#if VM_TRACE
    // Half a cycle of 100 MHz.
    context_->timeInc(5);
    trace_.dump(context_->time());
#endif
  }

  void drive_inputs(const Pins& pins) {
    top_.aresetn = !pins.reset;
    top_.s_axil_awaddr = top_.s_axil_araddr = pins.registers.address;
    top_.s_axil_awvalid = pins.registers.aw_valid;
    top_.s_axil_wvalid = pins.registers.w_valid;
    top_.s_axil_wdata = pins.registers.w_data;
    top_.s_axil_wstrb = 0xF;
    top_.s_axil_arvalid = pins.registers.ar_valid;
    top_.s_axil_bready = top_.s_axil_rready = pins.registers.reply_ready;
    EFTRAIN_DRIVE_READ_PORT(input, pins.reads[0]);
    EFTRAIN_DRIVE_READ_PORT(weight, pins.reads[1]);
    EFTRAIN_DRIVE_READ_PORT(side, pins.reads[2]);
    top_.m_axi_store_awready = pins.write.aw_ready;
    top_.m_axi_store_wready = pins.write.w_ready;
    top_.m_axi_store_bvalid = pins.write.b_valid;
    top_.m_axi_store_bresp = pins.write.b_response;
  }

  void sample_outputs(Pins& pins) const {
    pins.interrupt = top_.irq;
    pins.registers.aw_ready = top_.s_axil_awready;
    pins.registers.w_ready = top_.s_axil_wready;
    pins.registers.b_valid = top_.s_axil_bvalid;
    pins.registers.ar_ready = top_.s_axil_arready;
    pins.registers.r_valid = top_.s_axil_rvalid;
    pins.registers.r_data = top_.s_axil_rdata;
    EFTRAIN_SAMPLE_READ_PORT(input, pins.reads[0]);
    EFTRAIN_SAMPLE_READ_PORT(weight, pins.reads[1]);
    EFTRAIN_SAMPLE_READ_PORT(side, pins.reads[2]);
    pins.write.aw = {top_.m_axi_store_awvalid != 0, top_.m_axi_store_awaddr, top_.m_axi_store_awlen,
                     top_.m_axi_store_awprot};
    pins.write.w = {
        top_.m_axi_store_wvalid != 0, {}, top_.m_axi_store_wstrb, top_.m_axi_store_wlast != 0};
    std::memcpy(pins.write.w.data.data(), &top_.m_axi_store_wdata, sizeof top_.m_axi_store_wdata);
    pins.write.b_ready = top_.m_axi_store_bready;
  }

  std::unique_ptr<VerilatedContext> context_ = noisy_context();
  Veftrain_top top_{context_.get()};
#if VM_TRACE
  VerilatedFstC trace_;
#endif
};

}  // namespace

extern "C" __attribute__((visibility("default"))) Model* eftrain_make_model(const char* waveform) {
  return new VerilatedTop(waveform);
}

}  // namespace eftrain::device::rtl
