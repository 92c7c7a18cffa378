#include "compiler/host/cache_tiling.h"

#include <algorithm>
#include <numeric>

namespace eftrain::compiler::host {
namespace {

using Growth = decltype(TilingProblem::growth);

Tiling grow_after_taps(TilingProblem problem, const Growth& growth) {
  problem.growth = {{&Tiling::tap_columns}, {&Tiling::tap_rows}};
  problem.growth.insert(problem.growth.end(), growth.begin(), growth.end());
  return grow_tiling(problem, problem.whole);
}

/// The more channels meet in one multiply, the more Winograd's kernels reuse each transformed
/// pixel.
Tiling tile_dense_windows(TilingProblem problem) {
  // Winograd's patches, and the phases of a stride of 2, would be half empty along an odd edge.
  Tiling even = problem.unit;
  for (const auto side : {&Tiling::rows, &Tiling::columns}) {
    even.*side = std::min(std::lcm(even.*side, 2), problem.whole.*side);
  }
  if (problem.fits(even)) problem.unit = even;

  const std::vector channels{&Tiling::blocks, &Tiling::source_blocks};
  const Tiling lines =
      grow_after_taps(problem, {channels, {&Tiling::columns}, {&Tiling::rows}, {&Tiling::images}});
  // With fewer lines, too many of the source's would be loaded twice.
  constexpr int kFewestLines = 4;
  if (lines.rows >= std::min(problem.whole.rows, kFewestLines)) return lines;
  return grow_after_taps(problem, {channels, {&Tiling::columns, &Tiling::rows}, {&Tiling::images}});
}

}  // namespace

// Tiles have whole lines where they can. Their maps are then runs in memory, which the engine need
// not copy.
Tiling tile_for_caches(const TilingProblem& problem) {
  const Tiling& whole = problem.whole;
  if (!problem.multiplies || whole.rows * whole.columns == 1) return grow_tiling(problem, whole);
  if (problem.depthwise) {
    return grow_after_taps(
        problem, {{&Tiling::columns}, {&Tiling::rows}, {&Tiling::images}, {&Tiling::blocks}});
  }
  if (whole.taps() > 1) return tile_dense_windows(problem);
  return grow_after_taps(problem, {{&Tiling::columns},
                                   {&Tiling::blocks, &Tiling::source_blocks},
                                   {&Tiling::rows},
                                   {&Tiling::images}});
}

}  // namespace eftrain::compiler::host
