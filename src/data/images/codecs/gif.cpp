#include <gif_lib.h>

#include <algorithm>
#include <utility>

#include "data/images/codecs/decoders.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

/// Stops after the first frame. DGifSlurp would hold a whole animation in memory.
class GifDecoder {
 public:
  GifDecoder(std::string_view bytes, std::string name) : rest_(bytes), name_(std::move(name)) {
    int code = 0;
    file_ = DGifOpen(this, on_read, &code);
    if (file_ == nullptr) fail(code);
  }
  GifDecoder(const GifDecoder&) = delete;
  GifDecoder& operator=(const GifDecoder&) = delete;
  ~GifDecoder() { DGifCloseFile(file_, nullptr); }

  Image decode() {
    for (GifRecordType record = next_record(); record != IMAGE_DESC_RECORD_TYPE;
         record = next_record()) {
      if (record != EXTENSION_RECORD_TYPE) fail(D_GIF_ERR_NO_IMAG_DSCR);
      read_extension();
    }
    check(DGifGetImageDesc(file_));
    const GifImageDesc& frame = file_->Image;
    if (frame.Width < 1 || frame.Height < 1) fail(D_GIF_ERR_IMAGE_DEFECT);
    Image image = sized_image(std::max(file_->SWidth, frame.Left + frame.Width),
                              std::max(file_->SHeight, frame.Top + frame.Height), name_);
    // A code of 12 bits stands for at most 4096 pixels.
    if (static_cast<std::uint64_t>(frame.Width) * frame.Height / 4096 > rest_.size()) {
      fail(D_GIF_ERR_EOF_TOO_SOON);
    }
    // What the frame does not cover stays transparent.
    image.channels = 4;
    image.values.emplace<0>(static_cast<std::size_t>(image.width) * image.height * 4);
    if (frame.Interlace) {
      for (const auto& [first, step] : {std::pair{0, 8}, {4, 8}, {2, 4}, {1, 2}}) {
        read_rows(first, step, image);
      }
    } else {
      read_rows(0, 1, image);
    }
    return image;
  }

 private:
  static int on_read(GifFileType* file, GifByteType* bytes, int count) {
    std::string_view& rest = static_cast<GifDecoder*>(file->UserData)->rest_;
    const std::size_t copied = rest.copy(reinterpret_cast<char*>(bytes), count);
    rest.remove_prefix(copied);
    return static_cast<int>(copied);
  }

  [[noreturn]] void fail(int code) const {
    const char* const cause = GifErrorString(code);
    reject("{}: corrupt or truncated GIF: {}", name_, cause != nullptr ? cause : "no cause given");
  }

  void check(int status) const {
    if (status == GIF_ERROR) fail(file_->Error);
  }

  GifRecordType next_record() {
    GifRecordType record = UNDEFINED_RECORD_TYPE;
    check(DGifGetRecordType(file_, &record));
    return record;
  }

  void read_extension() {
    int kind = 0;
    GifByteType* block = nullptr;
    check(DGifGetExtension(file_, &kind, &block));
    GraphicsControlBlock control{};
    if (kind == GRAPHICS_EXT_FUNC_CODE && block != nullptr &&
        DGifExtensionToGCB(block[0], block + 1, &control) == GIF_OK) {
      transparent_ = control.TransparentColor;
    }
    while (block != nullptr) check(DGifGetExtensionNext(file_, &block));
  }

  void read_rows(int first, int step, Image& image) {
    const GifImageDesc& frame = file_->Image;
    const ColorMapObject* const palette =
        frame.ColorMap != nullptr ? frame.ColorMap : file_->SColorMap;
    if (palette == nullptr) fail(D_GIF_ERR_NO_COLOR_MAP);
    std::vector<GifPixelType> indices(frame.Width);
    for (int row = first; row < frame.Height; row += step) {
      check(DGifGetLine(file_, indices.data(), frame.Width));
      const auto start = static_cast<std::size_t>(frame.Top + row) * image.width + frame.Left;
      std::uint8_t* pixel = &std::get<0>(image.values)[start * 4];
      for (const int index : indices) {
        if (index != transparent_) {
          if (index >= palette->ColorCount) fail(D_GIF_ERR_IMAGE_DEFECT);
          const GifColorType colour = palette->Colors[index];
          std::ranges::copy(
              std::initializer_list<std::uint8_t>{colour.Red, colour.Green, colour.Blue, UINT8_MAX},
              pixel);
        }
        pixel += 4;
      }
    }
  }

  std::string_view rest_;
  std::string name_;
  GifFileType* file_ = nullptr;
  int transparent_ = NO_TRANSPARENT_COLOR;
};

}  // namespace

Image decode_gif(std::string_view bytes, const std::string& name) {
  return GifDecoder(bytes, name).decode();
}

}  // namespace eftrain::data
