#include "data/images/image_format.h"

#include <algorithm>
#include <array>

#include "data/images/codecs/decoders.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::array kImageExtensions = {".jpg", ".jpeg", ".jpe",  ".jfif", ".png",  ".bmp",
                                         ".gif", ".tif",  ".tiff", ".webp", ".avif", ".cr3",
                                         ".dcm", ".exr",  ".heic", ".heif", ".jp2",  ".jxl",
                                         ".pbm", ".pgm",  ".pnm",  ".ppm",  ".tga"};
/// These are TIFF files whose first page is only a preview.
constexpr std::array kCameraRawExtensions = {".arw", ".cr2", ".dng", ".nef"};

enum class ImageFormat { none, jpeg, png, bmp, gif, tiff, webp, unsupported };

ImageFormat image_format(std::string_view signature) {
  using namespace std::string_view_literals;
  const auto has = [&](std::size_t offset, std::string_view part) {
    return offset <= signature.size() && signature.substr(offset).starts_with(part);
  };
  if (has(0, "\xFF\xD8\xFF")) return ImageFormat::jpeg;
  if (has(0, "\x89PNG")) return ImageFormat::png;
  // The zero is the top byte of a small offset, and tells a bitmap from a table of BMIs.
  if (has(0, "BM") && has(13, "\0"sv)) return ImageFormat::bmp;
  if (has(0, "GIF87a") || has(0, "GIF89a")) return ImageFormat::gif;
  if (has(0, "II*\0"sv) || has(0, "MM\0*"sv) || has(0, "II+\0"sv) || has(0, "MM\0+"sv)) {
    return ImageFormat::tiff;
  }
  if (has(0, "RIFF") && has(8, "WEBP")) return ImageFormat::webp;
  return has(4, "ftypheic") || has(4, "ftypavif") ? ImageFormat::unsupported : ImageFormat::none;
}

bool has_extension_among(const std::string& name, const auto& extensions) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(extensions, [&](const char* end) { return lower.ends_with(end); });
}

}  // namespace

bool is_image_signature(std::string_view signature) {
  return image_format(signature) != ImageFormat::none;
}

bool has_image_extension(const std::string& name) {
  return has_extension_among(name, kImageExtensions) ||
         has_extension_among(name, kCameraRawExtensions);
}

bool is_image_file(const Location& file) {
  // Not opening these keeps the listing of a large set quick.
  if (has_image_extension(file.string())) return true;
  try {
    return file.is_file() && is_image_signature(file.signature());
  } catch (const InputError&) {
    return false;
  }
}

Image load_image(const Location& file, std::int64_t min_side) {
  const std::string& name = file.string();
  const std::string bytes = file.read_whole();
  if (bytes.empty()) reject("{}: the file is empty", name);
  const ImageFormat format = image_format(bytes);
  if (format == ImageFormat::jpeg) return decode_jpeg(bytes, name, min_side);
  if (format == ImageFormat::png) return decode_png(bytes, name);
  if (format == ImageFormat::bmp) return decode_bmp(bytes, name);
  if (format == ImageFormat::gif) return decode_gif(bytes, name);
  if (format == ImageFormat::webp) return decode_webp(bytes, name);
  if (format == ImageFormat::tiff && !has_extension_among(name, kCameraRawExtensions)) {
    return decode_tiff(bytes, name);
  }
  reject("{}: not a JPEG, PNG, BMP, GIF, TIFF or WebP image; convert it or remove it", name);
}

Image load_mask(const Location& file) {
  if (image_format(file.signature()) != ImageFormat::png) return load_image(file, INT32_MAX);
  return decode_png(file.read_whole(), file.string(), /*keeps_indices=*/true);
}

}  // namespace eftrain::data
