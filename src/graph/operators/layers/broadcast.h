#pragma once

#include <optional>
#include <utility>

#include "graph/import/scope.h"

namespace eftrain::graph {

/// The dims of a node's second input, as broadcasting from the right would need them. Before opset
/// 7, attributes line it up with an axis of the first input, which has `rank` axes.
Dims aligned_operand(Scope& scope, Node& node, Dims dims, std::size_t rank);

/// Repeats features along their axes of size 1.
Features expanded(Scope& scope, const Node& node, const Features& input, const Dims& dims);

/// The run of axes, counted from the one after the batch, that settled features' channels are
/// reshaped to: its start and its end.
std::optional<std::pair<std::size_t, std::size_t>> channel_axes(Scope& scope,
                                                                const Features& input);

/// Settled features for which a constant of these dims has one value, or one a channel. Refuses
/// any other constant.
Features fit_to_constant(Scope& scope, const Node& node, const Features& input,
                         const Dims& constant);

/// Appends an Add or a Product of two tensors, and first the layers that bring them to one shape.
Features combine(Scope& scope, const Node& node, const Operation& operation, Features left,
                 Features right);

}  // namespace eftrain::graph
