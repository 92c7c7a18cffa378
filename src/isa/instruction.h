#pragma once

// The instruction set. Each struct's `fields` gives its bit layout, least significant field first;
// the encoder and the hardware's package both follow it.
//
// Everything is addressed in rows. A row is T floats: one pixel of one block of T channels.

#include <array>
#include <cstdint>
#include <variant>

namespace eftrain::isa {

inline constexpr int kInstructionBits = 512;
inline constexpr int kInstructionBytes = kInstructionBits / 8;
inline constexpr int kRowAddressBits = 16;
/// A window's positions, padding included, are two's complement numbers of this width.
inline constexpr int kPositionBits = 18;
inline constexpr int kWaitBits = 5;
/// Instructions that wait behind each queue's head, and that one fetch brings.
inline constexpr int kQueueDepth = 32;
inline constexpr int kFetchInstructions = 64;

/// The width of a two's complement field. Other fields are unsigned.
struct Signed {
  int bits;
};

/// Each queue runs its instructions in order, side by side with the other queues.
/// The first four are the memory streams.
enum class Queue { kInputStream, kWeightStream, kSideStream, kStoreStream, kArray, kVector };
inline constexpr int kQueueCount = 6;
inline constexpr int kStreamCount = 4;

/// Only the array writes the accumulator.
enum class Buffer { kInput, kWeight, kAccumulator, kScratch };
inline constexpr int kBufferCount = 4;

struct Location {
  Buffer buffer = Buffer::kInput;
  int row = 0;

  [[nodiscard]] Location operator+(int rows) const { return {buffer, row + rows}; }
  bool operator==(const Location&) const = default;
  static void fields(auto& self, auto&& field) {
    field("buffer", self.buffer, 2);
    field("row", self.row, kRowAddressBits);
  }
};

/// One level of a transfer's loop nest.
struct Repeat {
  int count = 1;
  std::int64_t stride = 0;

  bool operator==(const Repeat&) const = default;
  static void fields(auto& self, auto&& field) {
    field("count", self.count, kRowAddressBits);
    field("stride", self.stride, 32);
  }
};

/// Copies runs of DRAM rows to consecutive buffer rows or, on the store stream, back.
struct Transfer {
  Location chip;
  std::int64_t dram = 0;
  int run = 1;
  Repeat inner;
  Repeat middle;
  Repeat outer;

  bool operator==(const Transfer&) const = default;
  static void fields(auto& self, auto&& field) {
    field("chip", self.chip);
    field("dram", self.dram, 32);
    field("run", self.run, kRowAddressBits);
    field("inner", self.inner);
    field("middle", self.middle);
    field("outer", self.outer);
  }
};

/// One axis of a sliding window. Output i and tap t meet source position
/// origin + i * stride + t * step. A position outside [0, limit) is padding and is not read.
struct Slide {
  int count = 1;
  int taps = 1;
  int origin = 0;
  int stride = 1;
  int step = 1;
  int limit = 1;

  [[nodiscard]] int position(int output, int tap) const {
    return origin + output * stride + tap * step;
  }
  [[nodiscard]] bool holds(int position) const { return position >= 0 && position < limit; }
  bool operator==(const Slide&) const = default;
  static void fields(auto& self, auto&& field) {
    field("count", self.count, kRowAddressBits);
    field("taps", self.taps, kRowAddressBits);
    field("origin", self.origin, Signed{kRowAddressBits});
    field("stride", self.stride, 12);
    field("step", self.step, Signed{kRowAddressBits});
    field("limit", self.limit, kRowAddressBits);
  }
};

/// The loops that the array and the vector unit share: over a tile's output pixels, and over each
/// pixel's window in a source tile. Strides are in rows; source lines are `columns.limit` apart.
struct Walk {
  int images = 1;
  int blocks = 1;
  Slide rows;
  Slide columns;
  int source_image_stride = 0;
  int source_block_stride = 0;
  int pixel_image_stride = 0;
  int pixel_block_stride = 0;
  int pixel_row_stride = 0;
  int pixel_column_stride = 1;

  [[nodiscard]] int pixels() const { return images * rows.count * columns.count; }
  [[nodiscard]] int taps() const { return rows.taps * columns.taps; }
  bool operator==(const Walk&) const = default;
  static void fields(auto& self, auto&& field) {
    field("images", self.images, kRowAddressBits);
    field("blocks", self.blocks, kRowAddressBits);
    field("rows", self.rows);
    field("columns", self.columns);
    field("source_image_stride", self.source_image_stride, kRowAddressBits);
    field("source_block_stride", self.source_block_stride, kRowAddressBits);
    field("pixel_image_stride", self.pixel_image_stride, kRowAddressBits);
    field("pixel_block_stride", self.pixel_block_stride, kRowAddressBits);
    field("pixel_row_stride", self.pixel_row_stride, kRowAddressBits);
    field("pixel_column_stride", self.pixel_column_stride, 12);
  }
};

/// A number for each tap of a window: first + tap row * row_stride + tap column * column_stride.
struct TapNumbers {
  int first = 0;
  int row_stride = 0;
  int column_stride = 0;

  [[nodiscard]] int of(int tap_row, int tap_column) const {
    return first + tap_row * row_stride + tap_column * column_stride;
  }
  bool operator==(const TapNumbers&) const = default;
  static void fields(auto& self, auto&& field) {
    field("first", self.first, kRowAddressBits);
    field("row_stride", self.row_stride, kRowAddressBits);
    field("column_stride", self.column_stride, kRowAddressBits);
  }
};

enum class Pass { kForward, kBackward, kUpdate };

/// The TxT array, for every block of the walk, source block, tap and pixel:
///   kForward   pixel[m]     += sum over n of source[n] * kernel[n][m]
///   kBackward  pixel[n]     += sum over m of source[m] * kernel[n][m]
///   kUpdate    kernel[n][m] += sum over pixels of source[n] * pixel[m]
/// The source is in the input buffer, the result in the accumulator, and the third operand in the
/// weight buffer. A kernel tile is T consecutive rows. No two of the results' rows may be the same.
struct Multiply {
  Pass pass = Pass::kForward;
  /// Start the sums from zero.
  bool overwrite = false;
  /// There is one source block for each block of the walk, and only the tiles' diagonals count.
  /// FP and BP must find zeros elsewhere in a tile. WU may leave any finite number there.
  /// `source_blocks` is 1.
  bool depthwise = false;
  Walk walk;
  int source_blocks = 1;
  int source = 0;
  int pixel = 0;
  /// The first row of each tap's tile, for the first block and source block.
  TapNumbers kernel;
  int kernel_block_stride = 0;
  int kernel_source_stride = 0;

  /// The source's block that one block of the walk meets on a turn of the loop over source blocks.
  [[nodiscard]] int source_block(int block, int turn) const { return depthwise ? block : turn; }
  [[nodiscard]] int kernel_row(int block, int source_block, int tap_row, int tap_column) const {
    return kernel.of(tap_row, tap_column) + block * kernel_block_stride +
           source_block * kernel_source_stride;
  }
  bool operator==(const Multiply&) const = default;
  static void fields(auto& self, auto&& field) {
    field("pass", self.pass, 2);
    field("overwrite", self.overwrite, 1);
    field("depthwise", self.depthwise, 1);
    field("walk", self.walk);
    field("source_blocks", self.source_blocks, kRowAddressBits);
    field("source", self.source, kRowAddressBits);
    field("pixel", self.pixel, kRowAddressBits);
    field("kernel", self.kernel);
    field("kernel_block_stride", self.kernel_block_stride, kRowAddressBits);
    field("kernel_source_stride", self.kernel_source_stride, kRowAddressBits);
  }
};

/// Where a vector operand comes from.
enum class Source {
  kZero,
  kOne,
  kImmediate,
  kLearningRate,  ///< A register, so that a schedule needs no new program.
  kChannel,       ///< One row a block.
  kPixel,         ///< A tile laid out like the target.
  kWindow,        ///< A source tile. For operand c, only where a function says so.
};

struct Operand {
  Source source = Source::kZero;
  Location location;

  [[nodiscard]] bool in_buffer() const { return source >= Source::kChannel; }
  bool operator==(const Operand&) const = default;
  static void fields(auto& self, auto&& field) {
    field("source", self.source, 3);
    field("location", self.location);
  }
};

/// What the vector unit multiplies a by.
enum class Function {
  kProduct,        ///< b
  kNegated,        ///< -b
  kStep,           ///< 1 where 0 < b < immediate, else 0
  kLeakyStep,      ///< 1 where b > 0, else immediate
  kWinner,         ///< 1 where b's bits are the tap's number, else 0
  kRsqrtEstimate,  ///< The float whose bits are kRsqrtMagic - (b's bits >> 1): within 3.5%
  kCurve,          ///< The curve at b, whose reach is the immediate's power of two: see curve.h
  kMaximum,        ///< Not a product: see Vector.
  kLoadCurve,      ///< Nor are this and those below.
  kMix,
  kMoments,
  kGradientSums,
};
inline constexpr std::uint32_t kRsqrtMagic = 0x5F3759DF;

/// The functions that work on per-channel values, and how many of those each has.
constexpr bool has_channel_values(Function function) { return function >= Function::kMix; }
inline constexpr int kChannelValues = 3;
constexpr bool makes_two_sums(Function function) { return function >= Function::kMoments; }

/// The vector unit, lane by lane, for every block and pixel, over the taps that are not padding:
///   target = c + sum of a * function(b)
/// kMaximum instead starts from the value c and the number b. Each a that is greater replaces the
/// value, and its tap's number the number. The number is written at b's location, as a pixel tile.
/// kLoadCurve writes no buffer. Its a is one line of kCurvePieces rows, which become the curve.
///
/// The last three do batch normalisation's work in one pass each. They use per-channel values that
/// lie one after another, `walk.blocks` rows apart: x[0], x[1] and x[2] for a location x.
/// Their walks have no padding.
/// kMix has one tap, b is per channel, and target = a * b[0] + (c * b[1] + b[2]). Its c is a pixel
/// tile, and so is its a, unless that is zero.
/// The other two have one pixel a block, and c is a window. With q = c - target[2]:
///   kMoments       target[0] = sum of q, and target[1] = sum of q * q. It ignores a and b.
///   kGradientSums  g = a where 0 < b < immediate, else 0. target[0] = sum of g, and
///                  target[1] = sum of g * q. Each g is written over its c, so no two taps may
///                  share a row. Its a is a window, and so is its b, unless that is one.
///
/// A result that is not finite sets the device's sticky flag.
/// An operand may be the target itself, but may overlap it in no other way.
struct Vector {
  Function function = Function::kProduct;
  /// Hold the result in [0, immediate].
  bool clamp = false;
  Walk walk;
  Operand a;
  Operand b;
  Operand c;
  Location target;
  TapNumbers tap_numbers;
  float immediate = 0;

  bool operator==(const Vector&) const = default;
  static void fields(auto& self, auto&& field) {
    field("func", self.function, 4);
    field("clamp", self.clamp, 1);
    field("walk", self.walk);
    field("a", self.a);
    field("b", self.b);
    field("c", self.c);
    field("target", self.target);
    field("tap_numbers", self.tap_numbers);
    field("immediate", self.immediate, 32);
  }
};

struct Instruction {
  /// Also the opcode: it says which operation follows.
  Queue queue = Queue::kInputStream;
  /// Dependency tokens. With wait[q] = n > 0, the instruction starts only when the nth latest of
  /// the instructions before it on queue q has finished. Waits look back, so none can deadlock.
  std::array<std::uint8_t, kQueueCount> wait{};
  std::variant<Transfer, Multiply, Vector> operation;

  bool operator==(const Instruction&) const = default;
};

/// Calls `visit(first_dram_row)` for each run of a transfer, in order.
void for_each_run(const Transfer& transfer, auto&& visit) {
  for (int outer = 0; outer < transfer.outer.count; ++outer) {
    for (int middle = 0; middle < transfer.middle.count; ++middle) {
      for (int inner = 0; inner < transfer.inner.count; ++inner) {
        visit(transfer.dram + outer * transfer.outer.stride + middle * transfer.middle.stride +
              inner * transfer.inner.stride);
      }
    }
  }
}

}  // namespace eftrain::isa
