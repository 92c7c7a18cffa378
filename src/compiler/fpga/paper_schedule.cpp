#include "compiler/fpga/paper_schedule.h"

namespace eftrain::compiler::fpga {
namespace {

namespace paper = cost::paper;

std::optional<paper::Layer> as_in_paper(const graph::Network& network, const graph::Layer& layer) {
  const auto* const conv = std::get_if<graph::Conv>(&layer.operation);
  if (conv == nullptr || conv->groups != 1) return std::nullopt;
  const auto& [rows, columns] = conv->window;
  if (rows.kernel != columns.kernel || rows.stride != columns.stride || rows.dilation != 1 ||
      columns.dilation != 1) {
    return std::nullopt;
  }
  return paper::Layer{layer.output.channels, network.shape(layer.inputs.front()).channels,
                      layer.output.height,   layer.output.width,
                      rows.kernel,           rows.stride};
}

}  // namespace

std::optional<PaperSchedule> paper_schedule(const graph::Network& network, const isa::Board& board,
                                            int batch) {
  std::vector<paper::Layer> layers;
  std::vector<int> places;
  for (int index = 0; index < std::ssize(network.layers); ++index) {
    if (const auto layer = as_in_paper(network, network.layers[index])) {
      layers.push_back(*layer);
      places.push_back(index);
    }
  }
  if (layers.empty() || !board.part) return std::nullopt;

  paper::Machine machine{board.array, board.stream_bits / 32,
                         board.restart_cycles + board.latency_cycles()};
  for (; machine.array > 0; machine.array -= machine.floats_a_beat) {
    if (paper::dsp_slices(machine.array) > board.part->dsp) continue;
    const auto schedule =
        paper::schedule(layers, machine, batch, static_cast<int>(board.part->bram36));
    if (!schedule) continue;
    PaperSchedule result{machine, schedule->banks.total(), {}};
    for (std::size_t index = 0; index < layers.size(); ++index) {
      result.layers[places[index]] = {layers[index], schedule->tilings[index]};
    }
    return result;
  }
  return std::nullopt;
}

Tiling on_our_hardware(const paper::Tiling& tiling, const TilingProblem& problem, int lanes) {
  Tiling limit = problem.whole;
  limit.images = limit.source_blocks = 1;
  limit.rows = ceil_div(tiling.rows, problem.unit.rows);
  limit.blocks = ceil_div(tiling.held_outputs, lanes);
  return grow_tiling(problem, limit);
}

}  // namespace eftrain::compiler::fpga
