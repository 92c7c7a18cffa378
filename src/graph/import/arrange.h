#pragma once

// Finds the layers that do what nodes such as Slice, Transpose and Pad have done to a tensor.

#include <optional>
#include <vector>

#include "graph/import/features.h"

namespace eftrain::graph {

/// Throws InputError if a sample of `dims` is empty, or too large to follow value by value.
void check_traceable(const Dims& dims);

/// `source` is the shape of the features' tensor.
Places places_of(const Features& features, const Shape& source);

/// The maps that features may stand for, the likeliest first.
std::vector<MapOrder> likely_orders(const Features& features, const Shape& source);

/// The layers, perhaps none, that make `target` out of `source`. There is no answer if values
/// would have to pass between channels, rows and columns, other than out of a single pixel.
std::optional<std::vector<Operation>> arrange(const Places& places, const Shape& source,
                                              const MapOrder& target);

}  // namespace eftrain::graph
