#include "train/session/usage.h"

#include "isa/names.h"

namespace eftrain::train {

void Usage::add_run(const device::RunResult& run, std::span<const LayerCycles> stages,
                    double seconds) {
  waiting_seconds_ += seconds;
  for (int stream = 0; stream < isa::kStreamCount; ++stream)
    traffic_[stream] += run.traffic[stream];
  if (!run.timing) return;
  counted_.cycles += run.timing->cycles;
  counted_.array_busy_cycles += run.timing->array_busy_cycles;
  counted_.vector_busy_cycles += run.timing->vector_busy_cycles;
  std::vector<LayerCycles>& layers = counted_.layers;
  for (std::size_t index = 0; index < run.timing->stage_cycles.size(); ++index) {
    const LayerCycles& stage = stages[index];
    if (layers.empty() || layers.back().layer_index != stage.layer_index ||
        layers.back().pass != stage.pass) {
      layers.push_back(stage);
    }
    layers.back().cycles += run.timing->stage_cycles[index];
  }
}

std::vector<StreamTraffic> Usage::traffic() const {
  std::vector<StreamTraffic> streams;
  for (int stream = 0; stream < isa::kStreamCount; ++stream) {
    const device::Traffic& moved = traffic_[stream];
    streams.push_back(
        {std::string(isa::kQueueNames.at(stream)), moved.bytes, moved.bursts, moved.stall_cycles});
  }
  return streams;
}

std::optional<CycleReport> Usage::cycles() const {
  if (counted_.cycles == 0) return std::nullopt;
  CycleReport report = counted_;
  report.clock_mhz = clock_mhz_;
  const double seconds = static_cast<double>(report.cycles) / (clock_mhz_ * 1e6);
  report.images_per_second = static_cast<double>(images_) / seconds;
  report.gflops = report.images_per_second * static_cast<double>(operations_per_image_) / 1e9;
  return report;
}

std::vector<LayerCycles> stage_names(const isa::Program& program) {
  std::vector<LayerCycles> names;
  for (const isa::Stage& stage : program.stages) {
    names.push_back(
        {stage.layer, stage.operation, std::string(isa::name(stage.pass)), 0, stage.layer_index});
  }
  return names;
}

}  // namespace eftrain::train
