// The registers, as a host sees them that is not our driver.

#include <gtest/gtest.h>

#include "isa/registers.h"
#include "rtl/devices.h"

namespace eftrain::testing {
namespace {

class Registers : public ::testing::Test {
 protected:
  /// Each setting, and the bits of it that are kept.
  static constexpr std::array<std::pair<isa::Register, std::uint32_t>, 8> kSettings{{
      {isa::Register::kProgramLow, ~(isa::kAddressAlignment - 1U)},
      {isa::Register::kProgramHigh, ~0U},
      {isa::Register::kProgramLength, (1U << isa::kProgramLengthBits) - 1},
      {isa::Register::kDataLow, ~(isa::kAddressAlignment - 1U)},
      {isa::Register::kDataHigh, ~0U},
      {isa::Register::kDataRows, ~0U},
      {isa::Register::kLearningRate, ~0U},
      {isa::Register::kTimeoutCycles, ~0U},
  }};

  Registers() {
    for (int polls = 0; polls < 1000 && read(isa::Register::kStatus) != 0;) ++polls;
  }

  std::uint32_t read(isa::Register which) { return bus->read_register(offset_of(which)); }
  void write(isa::Register which, std::uint32_t value) {
    bus->write_register(offset_of(which), value);
  }

  /// Another word for each register.
  void write_settings(std::uint32_t word) {
    for (const auto& [which, kept] : kSettings) write(which, word - (offset_of(which) << 8));
  }
  void expect_settings(std::uint32_t word) {
    for (const auto& [which, kept] : kSettings)
      EXPECT_EQ(read(which), (word - (offset_of(which) << 8)) & kept) << offset_of(which);
  }

  /// No instruction ever comes, so a program that starts stays busy.
  std::unique_ptr<Bus> bus = device::rtl::make_simulated_bus(
      tiny_board(), {.disturbances = std::make_shared<device::rtl::Disturbances>(
                         device::rtl::Disturbances{.silent_stream = isa::Queue::kWeightStream})});
};

TEST_F(Registers, ReadBackWhatWasSet) {
  EXPECT_EQ(read(isa::Register::kTimeoutCycles), isa::kDefaultTimeoutCycles);
  for (const std::uint32_t word : {0xFFFFFFFFU, 0x12345678U}) {
    write_settings(word);
    expect_settings(word);
    write(isa::Register::kInterruptEnable, word);
    EXPECT_EQ(read(isa::Register::kInterruptEnable), word & 1);
  }
}

TEST_F(Registers, IgnoreSettingsWhileAProgramRuns) {
  write_settings(0x12345678);
  write(isa::Register::kControl, isa::bit(isa::Control::kStart));
  ASSERT_EQ(read(isa::Register::kStatus), isa::bit(isa::Status::kBusy));
  write_settings(0xFFFFFFFF);
  expect_settings(0x12345678);
}

TEST_F(Registers, ThatAreReadOnlyIgnoreWritesAndUnusedOnesReadZero) {
  write(isa::Register::kIdentity, 0);
  EXPECT_EQ(read(isa::Register::kIdentity), isa::kIdentityWord);
  write(isa::Register::kStoresDone, 7);
  EXPECT_EQ(read(isa::Register::kStoresDone), 0U);
  constexpr std::uint32_t kLastOffset = (1 << isa::kRegisterAddressBits) - 4;
  bus->write_register(kLastOffset, 7);
  EXPECT_EQ(bus->read_register(kLastOffset), 0U);
}

}  // namespace
}  // namespace eftrain::testing
