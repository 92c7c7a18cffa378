#pragma once

#include "graph/import/features.h"
#include "graph/import/node.h"

namespace eftrain::graph {

/// The spatial dims of a convolution's weights, which kernel_shape may repeat.
Dims read_kernel(Node& node, const Dims& weight);

/// The window that a Conv or pool node slides over `input`, without a preceding Pad's share.
/// A 1-D window has one row.
Window read_window(Node& node, const Features& input, const Dims& kernel);

/// The window over the map as it was before `padding` was added.
Window absorb(Window window, const Padding& padding);

}  // namespace eftrain::graph
