#include "compiler/tensors/tiling.h"

#include <stdexcept>

namespace eftrain::compiler {
namespace {

using FitsBuffers = std::function<bool(const Tiling&)>;

bool try_size(Tiling& tiling, int Tiling::*loop, int size, const FitsBuffers& fits) {
  Tiling larger = tiling;
  larger.*loop = size;
  if (size <= tiling.*loop || !fits(larger)) return false;
  tiling = larger;
  return true;
}

void grow_to_largest(Tiling& tiling, int Tiling::*loop, int most, const FitsBuffers& fits) {
  while (tiling.*loop < most) {
    const int middle = tiling.*loop + ceil_div(most - tiling.*loop, 2);
    if (!try_size(tiling, loop, middle, fits)) most = middle - 1;
  }
}

}  // namespace

Tiling grow_tiling(const TilingProblem& problem, const Tiling& limit) {
  // Growth counts in units.
  const auto in_elements = [&](Tiling units) {
    units.rows = std::min(units.rows * problem.unit.rows, problem.whole.rows);
    units.columns = std::min(units.columns * problem.unit.columns, problem.whole.columns);
    return units;
  };
  const FitsBuffers fits = [&](const Tiling& units) { return problem.fits(in_elements(units)); };
  const auto whole = [&](int Tiling::*loop) {
    return ceil_div(problem.whole.*loop, problem.unit.*loop);
  };
  const auto most = [&](int Tiling::*loop) { return std::min(whole(loop), limit.*loop); };

  Tiling tiling;
  if (!fits(tiling)) throw std::logic_error("the smallest tile does not fit the buffers");
  for (const auto& group : problem.growth) {
    for (bool grew = true; grew;) {
      grew = false;
      for (const auto loop : group) {
        grew |= try_size(tiling, loop, std::min(2 * tiling.*loop, most(loop)), fits);
      }
    }
    for (const auto loop : group) {
      grow_to_largest(tiling, loop, most(loop), fits);
      tiling.*loop = ceil_div(whole(loop), ceil_div(whole(loop), tiling.*loop));
    }
  }
  return in_elements(tiling);
}

std::vector<Box> pixel_tiles(const Box& box, const Tiling& tiling) {
  std::vector<Box> tiles;
  for (const Range images : split(box.images, tiling.images)) {
    for (const Range rows : split(box.rows, tiling.rows)) {
      for (const Range columns : split(box.columns, tiling.columns)) {
        tiles.push_back({images, box.blocks, rows, columns});
      }
    }
  }
  return tiles;
}

}  // namespace eftrain::compiler
