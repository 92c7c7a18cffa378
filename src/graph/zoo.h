#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "graph/network.h"

namespace eftrain::graph {

/// What is left unset is as the network was published.
struct ZooOptions {
  std::optional<Shape> input = std::nullopt;
  std::optional<int> classes = std::nullopt;
  /// Without one, the weights are omitted.
  std::optional<std::uint64_t> seed = 0;
};

std::vector<std::string_view> zoo_names();

/// A standard network with seeded random weights. Throws InputError for an unknown name, or for
/// options that the network cannot take.
Network zoo_network(std::string_view name, const ZooOptions& options = {});

}  // namespace eftrain::graph
