#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "support/text.h"

namespace eftrain::graph {

/// For a message: "'a', 'b', 'c' and 7 more".
inline std::string some_names(const std::vector<std::string>& names) {
  constexpr std::size_t kMostShown = 3;
  std::vector<std::string> quoted(names.size());
  std::ranges::transform(names, quoted.begin(),
                         [](const std::string& name) { return "'" + name + "'"; });
  return some_of(quoted, kMostShown);
}

}  // namespace eftrain::graph
