// jpeglib.h uses FILE and size_t without declaring them.
#include <cstdio>
// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include <algorithm>
#include <array>
#include <csetjmp>

#include "data/images/codecs/decoders.h"
#include "data/images/codecs/exif.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// Photoshop, and every writer since, stores the inks inverted.
void cmyk_to_rgb(std::vector<std::uint8_t>& values) {
  const std::size_t pixels = values.size() / 4;
  for (std::size_t pixel = 0; pixel < pixels; ++pixel) {
    const int white = values[pixel * 4 + 3];
    for (std::size_t channel = 0; channel < 3; ++channel) {
      values[pixel * 3 + channel] =
          static_cast<std::uint8_t>((values[pixel * 4 + channel] * white + 127) / 255);
    }
  }
  values.resize(pixels * 3);
}

/// libjpeg reports errors by longjmp, which runs no destructors, so all state lives in members.
class JpegDecoder {
 public:
  JpegDecoder() {
    codec_.err = jpeg_std_error(&errors_);
    codec_.client_data = this;
    errors_.error_exit = on_error;
    errors_.emit_message = on_message;
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&codec_); }

  Image decode(std::string_view bytes, const std::string& name, std::int64_t min_side) {
    if (setjmp(escape_) != 0) reject("{}: corrupt or truncated JPEG: {}", name, message_.data());
    jpeg_create_decompress(&codec_);
    jpeg_mem_src(&codec_, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
    jpeg_save_markers(&codec_, JPEG_APP0 + 1, 0xFFFF);
    jpeg_read_header(&codec_, TRUE);
    image_ = sized_image(codec_.image_width, codec_.image_height, name);
    read_orientation();
    choose_scale(min_side);
    read_pixels();
    return std::move(image_);
  }

 private:
  [[noreturn]] static void on_error(j_common_ptr codec) {
    auto& self = *static_cast<JpegDecoder*>(codec->client_data);
    codec->err->format_message(codec, self.message_.data());
    std::longjmp(self.escape_, 1);
  }

  /// libjpeg only warns of missing or damaged data, and paints it grey.
  static void on_message(j_common_ptr codec, int level) {
    const int code = codec->err->msg_code;
    const bool harmless = code == JWRN_EXTRANEOUS_DATA || code == JWRN_JFIF_MAJOR ||
                          code == JWRN_ADOBE_XFORM || code == JWRN_NOT_SEQUENTIAL;
    if (level < 0 && !harmless) on_error(codec);
  }

  void read_orientation() {
    for (auto* marker = codec_.marker_list; marker != nullptr; marker = marker->next) {
      const std::string_view data(reinterpret_cast<const char*>(marker->data), marker->data_length);
      if (!data.starts_with(kExifPrefix)) continue;
      image_.orientation = exif_orientation(data);
      return;
    }
  }

  void choose_scale(std::int64_t min_side) {
    const std::int64_t side = std::min(codec_.image_width, codec_.image_height);
    unsigned divisor = 8;
    while (divisor > 1 && side / divisor < min_side) divisor /= 2;
    codec_.scale_num = 1;
    codec_.scale_denom = divisor;
    image_.covered_width = static_cast<double>(codec_.image_width) / divisor;
    image_.covered_height = static_cast<double>(codec_.image_height) / divisor;
  }

  void read_pixels() {
    jpeg_start_decompress(&codec_);
    const bool cmyk = codec_.out_color_space == JCS_CMYK;
    image_.width = static_cast<int>(codec_.output_width);
    image_.height = static_cast<int>(codec_.output_height);
    image_.channels = cmyk ? 3 : codec_.output_components;
    if (image_.channels != 1 && image_.channels != 3) ERREXIT(&codec_, JERR_CONVERSION_NOTIMPL);

    // Rows are added as they arrive, so a header that overstates its data costs no pages.
    auto& values = image_.values.emplace<std::vector<std::uint8_t>>();
    const std::size_t row_bytes = std::size_t{codec_.output_width} * codec_.output_components;
    values.reserve(row_bytes * codec_.output_height);
    while (codec_.output_scanline < codec_.output_height) {
      values.resize(values.size() + row_bytes);
      JSAMPROW row = &values[values.size() - row_bytes];
      jpeg_read_scanlines(&codec_, &row, 1);
    }
    if (cmyk) cmyk_to_rgb(values);
  }

  jpeg_decompress_struct codec_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf escape_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
  Image image_;
};

}  // namespace

Image decode_jpeg(std::string_view bytes, const std::string& name, std::int64_t min_side) {
  return JpegDecoder().decode(bytes, name, min_side);
}

}  // namespace eftrain::data
