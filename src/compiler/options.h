#pragma once

#include <functional>
#include <vector>

#include "compiler/tiling.h"

namespace eftrain::compiler {

struct Options {
  float momentum = 0;
  float weight_decay = 0;
  /// One flag a layer, or empty to train them all.
  std::vector<bool> frozen = {};
  /// Asked before each tiling is chosen, for the largest that it may be. Any answer gives the same
  /// result but for rounding.
  std::function<Tiling()> tiling_limit = nullptr;
  /// For finding stray accesses: unused rows on each side of every tensor, and no rows shared.
  int guard_rows = 0;
};

}  // namespace eftrain::compiler
