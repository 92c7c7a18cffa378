#pragma once

#include <optional>

#include "compiler/tensors/band_layout.h"
#include "isa/board.h"

namespace eftrain::compiler {

/// The device's floats for each of the input's that a layout should not exceed. The host is to
/// write at most 1.5 times the input's bytes, and the loss's gradient takes some of that.
inline constexpr double kMostInputGrowth = 1.35;

/// The fastest layout within that growth, or else the smallest. There is none if the usual layout
/// is within it or no larger, or if the buffers are too small for the window.
std::optional<BandLayout> choose_bands(const Shape& input, const graph::Window& window,
                                       const Shape& output, const isa::Board& board);

}  // namespace eftrain::compiler
