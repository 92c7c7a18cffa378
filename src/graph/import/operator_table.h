#pragma once

#include <string>
#include <vector>

#include "graph/import/scope.h"

namespace eftrain::graph {

/// Works out a node's first output, and appends a layer if the node is one.
using Handler = Value (*)(Scope&, Node&);

/// One handler a node. Throws InputError that lists every operator without one.
std::vector<Handler> choose_handlers(const std::vector<Node>& nodes, const std::string& input);

}  // namespace eftrain::graph
