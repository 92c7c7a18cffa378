#include "compiler/program/band_choice.h"

#include <utility>

#include "compiler/program/emitter.h"
#include "compiler/program/estimate.h"
#include "isa/pipeline.h"

namespace eftrain::compiler {
namespace {

/// The axis as it is, and with the zeros before it that start the first window with a cell.
std::vector<BandAxis> with_leads(BandAxis axis) {
  std::vector<BandAxis> axes{axis};
  axis.lead =
      static_cast<int>(std::int64_t{axis.window.pad_before} * axis.input_places % axis.cell_places);
  if (axis.lead > 0) axes.push_back(axis);
  return axes;
}

/// Whether its numbers are well within a walk's fields.
bool is_walkable(const BandAxis& axis) {
  constexpr int kMost = 4095;
  const std::int64_t padding = std::int64_t{axis.window.pad_before} + axis.window.pad_after;
  return std::max({axis.window_places(), axis.cell_stride(),
                   padding * axis.input_places / axis.cell_places}) <= kMost;
}

/// Whether the smallest tile fits: one block, and the outputs under one window of a fused pool.
bool bands_fit(const BandLayout& bands, const Emitter& buffers) {
  constexpr int kLargestUnit = 3;
  const auto source = [&](const BandAxis& axis) {
    return axis.most_source(std::min(kLargestUnit, axis.outputs));
  };
  return bands.strip_rows() <= std::min(buffers.slot_rows(isa::Buffer::kWeight),
                                        buffers.slot_rows(isa::Buffer::kAccumulator)) &&
         std::max(source(bands.rows()) * source(bands.columns()), bands.weight_rows()) <=
             buffers.slot_rows(isa::Buffer::kInput);
}

/// A pass's cycles for each pixel of a block, on tiles of a middling size: the layout serves every
/// batch size. Few cells a window save products, and few phases keep each one's pixels many.
double cycles_a_pixel(const BandLayout& bands, const Shape& output, const Emitter& buffers) {
  constexpr int kMiddlingTile = 256;
  const double pixels = std::min(kMiddlingTile, buffers.slot_rows(isa::Buffer::kAccumulator));
  const double phases = bands.phases();
  const double segment = std::max<double>(pixels / phases, isa::shortest_segment(bands.lanes()));
  const double tile =
      phases * (segment * bands.tiles_a_pixel() + isa::array_drain_cycles(bands.lanes()));
  constexpr int kFewestTiles = 8;
  return tile / pixels + Estimator::vector(bands.strip_rows()) /
                             std::max(kFewestTiles * pixels, static_cast<double>(output.pixels()));
}

}  // namespace

std::optional<BandLayout> choose_bands(const Shape& input, const graph::Window& window,
                                       const Shape& output, const isa::Board& board) {
  const int lanes = board.array;
  const auto growth = [&](double rows) {
    return std::max(rows * lanes / static_cast<double>(input.elements()), kMostInputGrowth);
  };
  // The least growth, then the fewest cycles. The usual layout wins a tie.
  std::pair least{growth(static_cast<double>(input.pixels()) * ceil_div(input.channels, lanes)),
                  0.0};
  if (least.first == kMostInputGrowth) return std::nullopt;

  // No target has smaller slots than these.
  const Emitter buffers(board, {.slots = 2}, DataLayout::kReshaped);
  std::optional<BandLayout> best;
  const auto consider = [&](const BandAxis& rows, const BandAxis& columns) {
    const double grown = growth(static_cast<double>(rows.cells() * columns.cells()));
    if (grown > least.first || !is_walkable(rows) || !is_walkable(columns)) return;
    const BandLayout bands(rows, columns, lanes);
    const std::pair cost{grown, cycles_a_pixel(bands, output, buffers)};
    if (cost >= least || !bands_fit(bands, buffers)) return;
    least = cost;
    best = bands;
  };
  for (int lines = 1; lines <= lanes; ++lines) {
    for (const BandAxis& rows : with_leads({window.rows, input.height, output.height, 1, lines})) {
      for (int floats = lanes; 2 * floats > lanes; --floats) {
        for (const BandAxis& columns : with_leads(
                 {window.columns, input.width, output.width, lines * input.channels, floats})) {
          consider(rows, columns);
        }
      }
    }
  }
  return best;
}

}  // namespace eftrain::compiler
