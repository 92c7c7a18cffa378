#pragma once

// What passes between eftrain and a simulator library. The library is compiled from this file too.

#include <array>
#include <cstdint>

namespace eftrain::device::rtl {

using Beat = std::array<std::uint32_t, 4>;

struct AddressPins {
  bool valid = false;
  std::uint64_t address = 0;
  std::uint8_t last_beat = 0;
  std::uint8_t protection = 0;

  bool operator==(const AddressPins&) const = default;
};

struct WriteDataPins {
  bool valid = false;
  Beat data{};
  std::uint16_t strobes = 0;
  bool last = false;

  bool operator==(const WriteDataPins&) const = default;
};

struct ReadPortPins {
  AddressPins ar;
  bool r_ready = false;
  // Driven by memory.
  bool ar_ready = false;
  bool r_valid = false;
  Beat r_data{};
  std::uint8_t r_response = 0;
  bool r_last = false;
};

struct WritePortPins {
  AddressPins aw;
  WriteDataPins w;
  bool b_ready = false;
  // Driven by memory.
  bool aw_ready = false;
  bool w_ready = false;
  bool b_valid = false;
  std::uint8_t b_response = 0;
};

struct RegisterPins {
  // Driven by the host.
  std::uint8_t address = 0;
  bool aw_valid = false;
  bool w_valid = false;
  std::uint32_t w_data = 0;
  bool ar_valid = false;
  bool reply_ready = false;
  // Driven by the accelerator.
  bool aw_ready = false;
  bool w_ready = false;
  bool b_valid = false;
  bool ar_ready = false;
  bool r_valid = false;
  std::uint32_t r_data = 0;
};

struct Pins {
  bool reset = false;
  bool interrupt = false;
  RegisterPins registers;
  std::array<ReadPortPins, 3> reads;
  WritePortPins write;
};

/// The Verilated top level.
class Model {
 public:
  virtual ~Model() = default;

  /// Applies the inputs, makes one rising edge, and updates the outputs.
  virtual void tick(Pins& pins) = 0;

  /// Ticks with the same inputs until a port asks for memory or the interrupt rises, at least once
  /// and at most `cycles` times. Returns how many.
  virtual std::uint64_t tick_until_needed(Pins& pins, std::uint64_t cycles) = 0;
};

/// The library's one entry point. `waveform` is null, or the file for a library built to trace.
using MakeModel = Model* (*)(const char* waveform);
inline constexpr const char* kMakeModelSymbol = "eftrain_make_model";

}  // namespace eftrain::device::rtl
