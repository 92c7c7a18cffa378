#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "device/rtl/memory_model.h"
#include "eftrain/bus.h"
#include "isa/board.h"

namespace eftrain::device::rtl {

struct SimulationOptions {
  /// An FST file for the waveform. It appears when the bus is destroyed.
  std::optional<std::filesystem::path> waveform = std::nullopt;
  /// Without it, all data reads as zero and only the counters mean anything. A waveform has it.
  bool arithmetic = true;
  std::shared_ptr<const Disturbances> disturbances = std::make_shared<Disturbances>();
  /// Above 4 GiB, where part of an UltraScale+ board's memory is.
  std::uint64_t base_address = 0x8'0000'0000;
};

/// The Verilated accelerator, with the board's memory system behind it.
std::unique_ptr<Bus> make_simulated_bus(const isa::Board& board, SimulationOptions options = {});

}  // namespace eftrain::device::rtl
