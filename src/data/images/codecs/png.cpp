#include <png.h>

#include <array>
#include <bit>
#include <csetjmp>
#include <cstdio>
#include <new>

#include "data/images/codecs/decoders.h"
#include "data/images/codecs/exif.h"
#include "data/io/byte_source.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// libpng reports errors by longjmp, which runs no destructors, so all state lives in members.
class PngDecoder {
 public:
  explicit PngDecoder(std::string_view bytes)
      : rest_(bytes),
        codec_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, on_warning)),
        info_(png_create_info_struct(codec_)) {}
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;
  ~PngDecoder() { png_destroy_read_struct(&codec_, &info_, nullptr); }

  Image decode(const std::string& name, bool keeps_indices) {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(codec_)) != 0) {
      reject("{}: corrupt or truncated PNG: {}", name, message_.data());
    }
    png_set_read_fn(codec_, this, on_read);
    png_read_info(codec_, info_);
    read_size(name);
    (keeps_indices ? png_set_packing : png_set_expand)(codec_);
    read_pixels();
    png_read_end(codec_, info_);
    read_orientation();
    return std::move(image_);
  }

 private:
  [[noreturn]] static void on_error(png_structp codec, png_const_charp message) {
    auto& self = *static_cast<PngDecoder*>(png_get_error_ptr(codec));
    std::snprintf(self.message_.data(), self.message_.size(), "%s", message);
    png_longjmp(codec, 1);
  }

  /// Warnings concern colour profiles and other chunks that do not change the pixels.
  static void on_warning(png_structp, png_const_charp) {}

  static void on_read(png_structp codec, png_bytep bytes, std::size_t count) {
    std::string_view& rest = static_cast<PngDecoder*>(png_get_io_ptr(codec))->rest_;
    if (count > rest.size()) png_error(codec, "the file ends early");
    rest.remove_prefix(rest.copy(reinterpret_cast<char*>(bytes), count));
  }

  void read_size(const std::string& name) {
    image_ =
        sized_image(png_get_image_width(codec_, info_), png_get_image_height(codec_, info_), name);
    const auto rows = static_cast<std::uint64_t>(image_.height);
    if (rows * png_get_rowbytes(codec_, info_) > rest_.size() * kMaxDeflateRatio) {
      png_error(codec_, "the file is too short for the size that it declares");
    }
  }

  void read_pixels() {
    if constexpr (std::endian::native == std::endian::little) png_set_swap(codec_);
    const int passes = png_set_interlace_handling(codec_);
    png_read_update_info(codec_, info_);
    image_.channels = png_get_channels(codec_, info_);

    png_bytep pixels = png_get_bit_depth(codec_, info_) == 16 ? allocate<std::uint16_t>()
                                                              : allocate<std::uint8_t>();
    const std::size_t row_bytes = png_get_rowbytes(codec_, info_);
    for (int pass = 0; pass < passes; ++pass) {
      for (int row = 0; row < image_.height; ++row) {
        png_read_row(codec_, pixels + row * row_bytes, nullptr);
      }
    }
  }

  template <typename Value>
  png_bytep allocate() {
    const auto count = static_cast<std::size_t>(image_.height) * image_.width * image_.channels;
    return reinterpret_cast<png_bytep>(image_.values.emplace<std::vector<Value>>(count).data());
  }

  void read_orientation() {
    png_uint_32 size = 0;
    png_bytep exif = nullptr;
    if (png_get_eXIf_1(codec_, info_, &size, &exif) == 0) return;
    image_.orientation = exif_orientation({reinterpret_cast<const char*>(exif), size});
  }

  std::string_view rest_;
  std::array<char, 200> message_{};
  png_structp codec_;
  png_infop info_;
  Image image_;
};

}  // namespace

Image decode_png(std::string_view bytes, const std::string& name, bool keeps_indices) {
  return PngDecoder(bytes).decode(name, keeps_indices);
}

}  // namespace eftrain::data
