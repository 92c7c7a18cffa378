#include "kernel/qemu/configuration_port.h"

namespace eftrain::testing {
namespace {

constexpr int kPortInterrupt = 40;

enum class PortRegister : std::uint32_t {
  kControl = 0x00,
  kEvents = 0x0C,
  kMaskedEvents = 0x10,
  kStatus = 0x14,
  kSource = 0x18,
  kDestinationLength = 0x24,
};

// Of the control register: the FPGA is cleared while this is low.
constexpr std::uint32_t kProgramB = 1U << 30;
// Of the status.
constexpr std::uint32_t kReadyForBitstream = 1U << 4;
constexpr std::uint32_t kQueueEmpty = 1U << 30;
// Events.
constexpr std::uint32_t kFpgaDone = 1U << 2;
constexpr std::uint32_t kLastTransferDone = 1U << 12;
constexpr std::uint32_t kTransferDone = 1U << 13;
// Of the source address.
constexpr std::uint32_t kLastTransfer = 1;

}  // namespace

std::uint32_t ConfigurationPort::read(std::uint32_t offset) {
  switch (PortRegister{offset}) {
    case PortRegister::kControl:
      return control_;
    case PortRegister::kEvents:
      return events_ | (fabric_.is_configured() ? kFpgaDone : 0);
    case PortRegister::kMaskedEvents:
      return masked_events_;
    case PortRegister::kStatus:
      return kQueueEmpty | ((control_ & kProgramB) != 0 ? kReadyForBitstream : 0);
    default:
      return 0;
  }
}

void ConfigurationPort::write(std::uint32_t offset, std::uint32_t value) {
  switch (PortRegister{offset}) {
    case PortRegister::kControl:
      if ((control_ & ~value & kProgramB) != 0) {
        fabric_.clear();
        is_cleared_ = true;
      }
      control_ = value;
      break;
    case PortRegister::kEvents:
      events_ &= ~value;
      break;
    case PortRegister::kMaskedEvents:
      masked_events_ = value;
      break;
    case PortRegister::kSource:
      source_ = value;
      break;
    case PortRegister::kDestinationLength:
      transfer();
      break;
    default:
      break;
  }
  qemu::set_interrupt(kPortInterrupt, (events_ & ~masked_events_) != 0);
}

void ConfigurationPort::transfer() {
  events_ |= kTransferDone;
  if ((source_ & kLastTransfer) == 0) return;
  events_ |= kLastTransferDone;
  if (is_cleared_) fabric_.configure();
  is_cleared_ = false;
}

}  // namespace eftrain::testing
