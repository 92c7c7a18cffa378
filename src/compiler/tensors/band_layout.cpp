#include "compiler/tensors/band_layout.h"

#include <numeric>

namespace eftrain::compiler {

BandAxis::Reach BandAxis::reach(int output) const {
  const std::int64_t start =
      (std::int64_t{output} * window.stride - window.pad_before) * input_places + lead;
  const std::int64_t cell = floor_div(start, cell_places);
  const auto offset = static_cast<int>(start - cell * cell_places);
  return {
      {static_cast<int>(cell), ceil_div(offset + static_cast<int>(window_places()), cell_places)},
      offset};
}

std::int64_t BandAxis::cells() const {
  return 1 + (lead + std::int64_t{inputs} * input_places - 1) / cell_places;
}

std::int64_t BandAxis::window_places() const {
  return (std::int64_t{window.kernel - 1} * window.dilation + 1) * input_places;
}

int BandAxis::period() const {
  return cell_places /
         static_cast<int>(std::gcd(cell_places, std::int64_t{window.stride} * input_places));
}

std::int64_t BandAxis::cell_stride() const {
  return std::int64_t{window.stride} * input_places * period() / cell_places;
}

int BandAxis::phase_cells() const {
  int sum = 0;
  for (int phase = 0; phase < phases(); ++phase) sum += reach(phase).cells.count;
  return sum;
}

Range BandAxis::source(Range some) const {
  const Range stored{0, static_cast<int>(cells())};
  // A stride may leave the last cells unused. Loading them anyway keeps the burst unbroken.
  if (some.count == outputs && most_source(outputs) == stored.count) return stored;
  const int first = reach(some.first).cells.first;
  return intersect({first, reach(some.last()).cells.end() - first}, stored);
}

int BandAxis::most_source(int count) const {
  const std::int64_t places =
      std::int64_t{count - 1} * window.stride * input_places + window_places();
  const std::int64_t reached = 1 + (places + cell_places - 2) / cell_places;
  return static_cast<int>(count == outputs && cells() <= 2 * reached ? cells()
                                                                     : std::min(reached, cells()));
}

BandLayout::BandLayout(const BandAxis& rows, const BandAxis& columns, int lanes)
    : rows_(rows), columns_(columns), lanes_(lanes) {
  // How far the tiles of all phases stand out before a strip, and reach from its first row.
  int before = 0;
  int extent = 0;
  const auto strip = static_cast<int>(columns.window_places());
  for (int phase = 0; phase < columns.phases(); ++phase) {
    const auto [cells, offset] = columns.reach(phase);
    before = std::max(before, offset);
    extent = std::max(extent, (cells.count - 1) * columns.cell_places + lanes - offset);
    // No tile may reach the weights of another strip, and those of one WU may share no rows.
    const int one_turn = (cells.count - 1) / update_turns() * update_turns() * columns.cell_places;
    strip_pitch_ = std::max({strip_pitch_, offset + strip,
                             cells.count * columns.cell_places - offset, one_turn + lanes});
  }
  int next = before;
  for (int phase = 0; phase < rows.phases(); ++phase) {
    first_strips_.push_back(next);
    next += rows.reach(phase).cells.count * strip_pitch_;
  }
  strip_rows_ = ceil_div(next - strip_pitch_ + extent, lanes) * lanes;
}

Shape BandLayout::image() const {
  return {columns_.input_places / rows_.cell_places, rows_.inputs, columns_.inputs};
}

Shape BandLayout::shape() const {
  return {columns_.cell_places, static_cast<int>(rows_.cells()),
          static_cast<int>(columns_.cells())};
}

int BandLayout::weight_rows() const {
  return ceil_div(image().channels * rows_.window.kernel * columns_.window.kernel, lanes_) * lanes_;
}

std::int64_t BandLayout::index(int channel, int line, int column) const {
  const int band = (rows_.lead + line) / rows_.cell_places;
  const std::int64_t place = columns_.lead + std::int64_t{column} * columns_.input_places +
                             (rows_.lead + line) % rows_.cell_places * image().channels + channel;
  return (band * columns_.cells() + place / columns_.cell_places) * lanes_ +
         place % columns_.cell_places;
}

}  // namespace eftrain::compiler
