#include "data/images/image_format.h"

#include <algorithm>
#include <array>
#include <fstream>

#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

constexpr std::array kReadableExtensions = {".jpg", ".jpeg", ".jpe", ".jfif", ".png"};
constexpr std::array kOtherImageExtensions = {
    ".arw", ".avif", ".bmp", ".cr2", ".cr3", ".dcm", ".dng", ".exr", ".gif", ".heic", ".heif",
    ".jp2", ".jxl",  ".nef", ".pbm", ".pgm", ".pnm", ".ppm", ".tga", ".tif", ".tiff", ".webp"};

}  // namespace

ImageFormat image_format(std::string_view signature) {
  using namespace std::string_view_literals;
  const auto has = [&](std::size_t offset, std::string_view part) {
    return offset <= signature.size() && signature.substr(offset).starts_with(part);
  };
  if (has(0, "\xFF\xD8\xFF")) return ImageFormat::jpeg;
  if (has(0, "\x89PNG")) return ImageFormat::png;
  const bool bmp = has(0, "BM") && has(6, "\0\0\0\0"sv);
  const bool tiff = has(0, "II*\0"sv) || has(0, "MM\0*"sv);
  const bool other = has(0, "GIF8") || has(8, "WEBP") || has(4, "ftypheic") || has(4, "ftypavif");
  return bmp || tiff || other ? ImageFormat::unsupported : ImageFormat::none;
}

bool is_image_file(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  const bool named_readable = std::ranges::count(kReadableExtensions, extension) > 0;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    if (named_readable) reject("{}: cannot read: a broken link, or not a file", path.string());
    return false;
  }
  // Not opening these keeps the listing of a large set quick.
  if (named_readable) return true;

  std::array<char, 16> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  const ImageFormat format = image_format({start.data(), start.size()});
  if (format == ImageFormat::jpeg || format == ImageFormat::png) return true;
  if (format == ImageFormat::unsupported ||
      std::ranges::count(kOtherImageExtensions, extension) > 0) {
    reject_image_format(path.string());
  }
  return false;
}

void reject_image_format(const std::string& name) {
  reject("{}: not a JPEG or PNG image; convert it or remove it", name);
}

}  // namespace eftrain::data
