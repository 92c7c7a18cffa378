#pragma once

// What the FPGA needs of the QEMU process that it is loaded into.

#include <cstdint>
#include <functional>
#include <string_view>

namespace eftrain::testing::qemu {

/// 32-bit registers. Offsets are in bytes.
class Peripheral {
 public:
  virtual ~Peripheral() = default;
  virtual std::uint32_t read(std::uint32_t offset) = 0;
  virtual void write(std::uint32_t offset, std::uint32_t value) = 0;
};

/// Calls `action` once the machine is built, before it runs. Nothing below works sooner.
void when_built(void (*action)());

/// Puts the peripheral in a page of the processor's addresses, over whatever QEMU has there.
void map_page(std::uint64_t address, Peripheral& peripheral);

std::uint32_t read_word(std::uint64_t address);

/// `number` is the interrupt's in the Zynq's manual.
void set_interrupt(int number, bool level);

/// The guest's time, which stands still while a peripheral works.
std::int64_t nanoseconds();

/// Never destroyed, as QEMU keeps its address.
class Timer {
 public:
  explicit Timer(std::function<void()> action);
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  void fire_after(std::int64_t delay_nanoseconds);

 private:
  std::function<void()> action_;
  void* timer_;
};

/// A line for the test to read.
void log(std::string_view line);

}  // namespace eftrain::testing::qemu
