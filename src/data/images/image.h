#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace eftrain::data {

/// Guards memory against a corrupt header; the largest camera sensors stay below it.
inline constexpr std::uint64_t kMaxImagePixels = 1 << 28;

/// The steps that turn stored pixels upright: mirror as flagged, then transpose if flagged.
struct Orientation {
  bool mirror_columns = false;
  bool mirror_rows = false;
  bool transpose = false;
};

/// Decoded pixels, as [row][column][channel].
struct Image {
  int width = 0;
  int height = 0;
  /// 1 for grey, 3 for RGB.
  int channels = 0;
  /// The picture's true size in pixels. Decoding at a reduced scale can leave the last column and
  /// row only partly covered.
  double covered_width = 0;
  double covered_height = 0;
  Orientation orientation;
  std::variant<std::vector<std::uint8_t>, std::vector<std::uint16_t>> values;
};

/// Decodes a PNG file's bytes, dropping alpha. Throws InputError that starts with `name`.
Image decode_png(std::string_view bytes, const std::string& name);

/// The same for JPEG. A large picture is decoded at a reduced scale, which is several times
/// faster, as long as both sides keep `min_side` pixels.
Image decode_jpeg(std::string_view bytes, const std::string& name, std::int64_t min_side);

}  // namespace eftrain::data
