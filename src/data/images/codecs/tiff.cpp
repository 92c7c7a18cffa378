#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <memory>

#include "data/images/codecs/decoders.h"
#include "data/images/codecs/exif.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

class TiffDecoder {
 public:
  TiffDecoder(std::string_view bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {
    constexpr tmsize_t kLargestBuffer = 1 << 30;
    // Handlers of its own keep libtiff from printing, and leave other users of it alone.
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_warning, nullptr);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), kLargestBuffer);
    file_.reset(TIFFClientOpenExt("file", "rm", this, on_read, on_write, on_seek, on_close, on_size,
                                  nullptr, nullptr, options.get()));
    check(file_ != nullptr);
  }

  Image decode() {
    Image image = sized_image(field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                              field<std::uint32_t>(TIFFTAG_IMAGELENGTH), name_);
    image.orientation = orientation_of_code(field(TIFFTAG_ORIENTATION));
    if (field(TIFFTAG_SAMPLEFORMAT) != SAMPLEFORMAT_UINT || field(TIFFTAG_BITSPERSAMPLE) > 16) {
      reject(
          "{}: a TIFF of signed, floating-point or 32-bit values has no set range; save the "
          "samples as an .npz",
          name_);
    }
    const int colours = field(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_RGB ? 3 : 1;
    const int samples = field(TIFFTAG_SAMPLESPERPIXEL);
    if (field(TIFFTAG_PHOTOMETRIC) <= PHOTOMETRIC_RGB && samples > colours + 1) {
      reject("{}: it has {} bands, not grey or RGB; save the samples as an .npz", name_, samples);
    }
    const bool is_plain = (colours == 3 || field(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_MINISBLACK) &&
                          samples >= colours && TIFFIsTiled(file_.get()) == 0 &&
                          field(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_CONTIG &&
                          (samples == colours || has_straight_alpha());
    // libtiff's general reader keeps 8 bits and rounds transparent colours, so it comes second.
    if (is_plain && field(TIFFTAG_BITSPERSAMPLE) == 16) {
      read_plain<std::uint16_t>(samples, image);
    } else if (is_plain && field(TIFFTAG_BITSPERSAMPLE) == 8) {
      read_plain<std::uint8_t>(samples, image);
    } else {
      read_any(image);
    }
    return image;
  }

 private:
  static TiffDecoder& self(thandle_t handle) { return *static_cast<TiffDecoder*>(handle); }

  static int on_error(TIFF*, void* handle, const char*, const char* format, va_list values) {
    std::vsnprintf(self(handle).message_.data(), self(handle).message_.size(), format, values);
    return 1;
  }
  static int on_warning(TIFF*, void*, const char*, const char*, va_list) { return 1; }
  static tmsize_t on_write(thandle_t, void*, tmsize_t) { return -1; }
  static int on_close(thandle_t) { return 0; }
  static toff_t on_size(thandle_t handle) { return self(handle).bytes_.size(); }

  static tmsize_t on_read(thandle_t handle, void* bytes, tmsize_t count) {
    TiffDecoder& decoder = self(handle);
    if (decoder.position_ >= decoder.bytes_.size()) return 0;
    const std::size_t copied = decoder.bytes_.copy(static_cast<char*>(bytes), count,
                                                   static_cast<std::size_t>(decoder.position_));
    decoder.position_ += copied;
    return static_cast<tmsize_t>(copied);
  }

  static toff_t on_seek(thandle_t handle, toff_t offset, int origin) {
    TiffDecoder& decoder = self(handle);
    const toff_t from_end = origin == SEEK_END ? decoder.bytes_.size() : 0;
    return decoder.position_ = offset + (origin == SEEK_CUR ? decoder.position_ : from_end);
  }

  void check(bool is_sound) const {
    if (!is_sound) reject("{}: corrupt, truncated or unusual TIFF: {}", name_, message_.data());
  }

  template <typename Value = std::uint16_t>
  [[nodiscard]] Value field(std::uint32_t tag) const {
    Value value = 0;
    TIFFGetFieldDefaulted(file_.get(), tag, &value);
    return value;
  }

  [[nodiscard]] bool has_straight_alpha() const {
    std::uint16_t count = 0;
    std::uint16_t* kinds = nullptr;
    TIFFGetFieldDefaulted(file_.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
    return count == 1 && kinds[0] == EXTRASAMPLE_UNASSALPHA;
  }

  template <typename Value>
  void read_plain(int samples, Image& image) {
    image.channels = samples;
    const auto row_values = static_cast<std::size_t>(image.width) * samples;
    check(TIFFScanlineSize64(file_.get()) == row_values * sizeof(Value));
    // Rows are added as they arrive, so a header that overstates its data costs no pages.
    auto& values = image.values.emplace<std::vector<Value>>();
    for (int row = 0; row < image.height; ++row) {
      values.resize(values.size() + row_values);
      check(TIFFReadScanline(file_.get(), &values[row * row_values], row, 0) == 1);
    }
  }

  void read_any(Image& image) {
    const auto pixels = static_cast<std::size_t>(image.width) * image.height;
    // NOLINTNEXTLINE(*-c-arrays): left unwritten, for the same reason
    const auto packed = std::make_unique_for_overwrite<std::uint32_t[]>(pixels);
    // Asking for the file's own orientation gives the rows as they are stored.
    check(TIFFReadRGBAImageOriented(file_.get(), image.width, image.height, packed.get(),
                                    field(TIFFTAG_ORIENTATION), /*stop_on_error=*/1) == 1);
    image.channels = 4;
    auto& values = image.values.emplace<std::vector<std::uint8_t>>();
    values.reserve(pixels * 4);
    for (std::size_t at = 0; at < pixels; ++at) {
      const std::uint32_t pixel = packed[at];
      const std::uint32_t alpha = TIFFGetA(pixel);
      // The colours come multiplied by alpha.
      for (const std::uint32_t colour : {TIFFGetR(pixel), TIFFGetG(pixel), TIFFGetB(pixel)}) {
        values.push_back(
            static_cast<std::uint8_t>(std::min(colour * 255 / std::max(alpha, 1U), 255U)));
      }
      values.push_back(static_cast<std::uint8_t>(alpha));
    }
  }

  std::string_view bytes_;
  std::string name_;
  toff_t position_ = 0;
  std::array<char, 200> message_{};
  std::unique_ptr<TIFF, void (*)(TIFF*)> file_{nullptr, TIFFClose};
};

}  // namespace

Image decode_tiff(std::string_view bytes, const std::string& name) {
  return TiffDecoder(bytes, name).decode();
}

}  // namespace eftrain::data
