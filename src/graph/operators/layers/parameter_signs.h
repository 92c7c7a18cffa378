#pragma once

// A file does not mark its parameters. These tell them from the other constants of a Mul or an Add.

#include "graph/import/scope.h"

namespace eftrain::graph {

bool looks_like_parameter(Scope& scope, const Node& node, int input);

/// Whether a constant that looks like one, and has a value for each channel of `tensor`, belongs to
/// a layer that an exporter has spelled out, and is therefore trained without being asked for.
bool is_surely_learnt(Scope& scope, const Node& node, TensorId tensor, int input);

}  // namespace eftrain::graph
