#pragma once

#include "compiler/program/target.h"

namespace eftrain::compiler::host {

/// The threads that share a pass.
struct Team {
  Range threads;
  /// How many pieces they would like each of its stages in.
  int pieces = 1;
};

/// All `threads`, or half of them where a layer's BP and WU are better run side by side.
Team team_for(const Layout& layout, const LayerPass& pass, int threads);

}  // namespace eftrain::compiler::host
