// Of stb's decoders, only this one is compiled.
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STBI_ONLY_BMP
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STBI_NO_SIMD
#include <stb/stb_image.h>

#include <climits>
#include <cstdlib>
#include <memory>

#include "data/images/codecs/decoders.h"
#include "data/io/bytes.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// stb reads zeros past the end of a file, so the header is held against the length here.
Image checked_bmp_size(std::string_view bytes, const std::string& name) {
  constexpr std::uint64_t kFileHeaderBytes = 14;
  constexpr std::uint64_t kWindowsHeaderBytes = 40;
  const auto field = [&](std::size_t offset, std::size_t length) {
    if (offset + length > bytes.size()) reject("{}: truncated BMP: its header ends early", name);
    return parse_unsigned(bytes.substr(offset, length), std::endian::little);
  };
  const std::uint64_t pixels_start = field(10, 4);
  const std::uint64_t header_bytes = field(14, 4);
  const std::uint64_t compression = field(30, 4);
  // 0 is plain, and 3 is plain with bit masks.
  if (header_bytes < kWindowsHeaderBytes || (compression != 0 && compression != 3)) {
    reject("{}: a compressed or OS/2 BMP is not read; save it as PNG", name);
  }
  // The height is negative if the top row comes first.
  const std::uint64_t height = std::llabs(static_cast<std::int32_t>(field(22, 4)));
  const std::uint64_t width = field(18, 4);
  Image image = sized_image(width, height, name);
  const std::uint64_t row_bits = width * field(28, 2);
  const std::uint64_t end = pixels_start + (row_bits + 31) / 32 * 4 * (height - 1) + row_bits / 8;
  if (row_bits == 0 || pixels_start < kFileHeaderBytes + header_bytes || end > bytes.size() ||
      bytes.size() > INT_MAX) {
    reject("{}: corrupt or truncated BMP: its length does not suit its header", name);
  }
  return image;
}

}  // namespace

Image decode_bmp(std::string_view bytes, const std::string& name) {
  Image image = checked_bmp_size(bytes, name);
  const std::unique_ptr<stbi_uc, void (*)(void*)> pixels(
      stbi_load_from_memory(reinterpret_cast<const stbi_uc*>(bytes.data()),
                            static_cast<int>(bytes.size()), &image.width, &image.height,
                            &image.channels, 0),
      stbi_image_free);
  if (!pixels) reject("{}: corrupt BMP: {}", name, stbi_failure_reason());
  const auto count = static_cast<std::size_t>(image.width) * image.height * image.channels;
  image.values = std::vector<std::uint8_t>(pixels.get(), pixels.get() + count);
  return image;
}

}  // namespace eftrain::data
