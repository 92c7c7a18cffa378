#pragma once

#include <cstdint>
#include <vector>

#include "compiler/tensors/box.h"
#include "eftrain/shape.h"
#include "graph/network.h"

namespace eftrain::compiler {

/// One axis of a banded image, with the window that slides along it. A *place* is a line along the
/// one axis, and a float of a band along the other. A *cell* is the places that share a row.
struct BandAxis {
  graph::Axis window;
  int inputs = 1;
  int outputs = 1;
  /// From one input to the next, in places.
  int input_places = 1;
  int cell_places = 1;
  /// Zeros before the first input, which can make windows start where cells do.
  int lead = 0;

  /// Where an output's window lies.
  struct Reach {
    /// The first is negative in the padding.
    Range cells;
    /// Of its first place, in the first cell.
    int offset;
  };
  [[nodiscard]] Reach reach(int output) const;

  [[nodiscard]] std::int64_t cells() const;
  [[nodiscard]] std::int64_t window_places() const;
  /// Outputs this far apart have the same offset, and so are of one *phase*.
  [[nodiscard]] int period() const;
  /// From one output of a phase to the next.
  [[nodiscard]] std::int64_t cell_stride() const;
  [[nodiscard]] int phases() const { return std::min(period(), outputs); }
  /// The cells that a window reaches, summed over the phases.
  [[nodiscard]] int phase_cells() const;
  /// The stored cells that some outputs' windows reach.
  [[nodiscard]] Range source(Range some) const;
  /// The most that it gives for so many outputs.
  [[nodiscard]] int most_source(int count) const;
};

/// The input of a first convolution, stored with few idle lanes.
///
/// A *band* is some consecutive lines, as the floats [column][line][channel]. These fill the first
/// lanes of one row after another. So in each band a window is one run of floats, which may start
/// at any lane.
///
/// Its weights there are a *strip*: a buffer row for each of those floats, with zero rows on both
/// sides. Lane n meets row n of a tile, so a tile that starts k rows before the strip serves the
/// windows that start at lane k. A block's strips lie one after another: those of each band that a
/// window reaches, for each phase along the lines.
class BandLayout {
 public:
  BandLayout(const BandAxis& rows, const BandAxis& columns, int lanes);

  [[nodiscard]] const BandAxis& rows() const { return rows_; }
  [[nodiscard]] const BandAxis& columns() const { return columns_; }
  [[nodiscard]] int lanes() const { return lanes_; }
  [[nodiscard]] Shape image() const;
  /// As the device sees it: a row's floats are its channels.
  [[nodiscard]] Shape shape() const;
  /// Where a value lies among one image's floats on the device.
  [[nodiscard]] std::int64_t index(int channel, int line, int column) const;

  /// The tiles that the average output is multiplied by.
  [[nodiscard]] double tiles_a_pixel() const {
    return static_cast<double>(rows_.phase_cells() * columns_.phase_cells()) / phases();
  }
  [[nodiscard]] int phases() const { return rows_.phases() * columns_.phases(); }
  /// Tiles are a cell apart, so where cells leave lanes idle, neighbours share rows. WU writes its
  /// tiles, and must then take every other one in one instruction and the rest in the next.
  [[nodiscard]] int update_turns() const { return columns_.cell_places < lanes_ ? 2 : 1; }
  /// From one strip to the next.
  [[nodiscard]] int strip_pitch() const { return strip_pitch_; }
  /// The first row of the first strip of an output line, among its block's.
  [[nodiscard]] int first_strip(int output_line) const {
    return first_strips_[output_line % rows_.period()];
  }
  /// All the strips of one block of outputs, with their zeros. It is a multiple of T.
  [[nodiscard]] int strip_rows() const { return strip_rows_; }
  /// A block's weights in DRAM, where they are [channel][kernel row][kernel column] in whole tiles.
  [[nodiscard]] int weight_rows() const;

 private:
  BandAxis rows_;
  BandAxis columns_;
  int lanes_;
  int strip_pitch_ = 0;
  std::vector<int> first_strips_;
  int strip_rows_ = 0;
};

}  // namespace eftrain::compiler
