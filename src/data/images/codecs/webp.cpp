#include <webp/demux.h>

#include <memory>
#include <utility>

#include "data/images/codecs/decoders.h"
#include "data/images/codecs/exif.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

Orientation webp_orientation(const WebPDemuxer* chunks) {
  WebPChunkIterator exif{};
  if (WebPDemuxGetChunk(chunks, "EXIF", 1, &exif) == 0) return {};
  const Orientation orientation =
      exif_orientation({reinterpret_cast<const char*>(exif.chunk.bytes), exif.chunk.size});
  WebPDemuxReleaseChunkIterator(&exif);
  return orientation;
}

}  // namespace

Image decode_webp(std::string_view bytes, const std::string& name) {
  const auto check = [&](bool is_sound) {
    if (!is_sound) reject("{}: corrupt or truncated WebP", name);
  };
  const WebPData data{reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()};
  int width = 0;
  int height = 0;
  check(WebPGetInfo(data.bytes, data.size, &width, &height) != 0);
  Image image = sized_image(width, height, name);

  // The decoder of animations takes a still picture for one frame, and gives RGBA.
  const std::unique_ptr<WebPAnimDecoder, void (*)(WebPAnimDecoder*)> decoder(
      WebPAnimDecoderNew(&data, nullptr), WebPAnimDecoderDelete);
  WebPAnimInfo canvas{};
  std::uint8_t* pixels = nullptr;
  int milliseconds = 0;
  check(decoder && WebPAnimDecoderGetInfo(decoder.get(), &canvas) != 0 &&
        std::cmp_equal(canvas.canvas_width, width) &&
        std::cmp_equal(canvas.canvas_height, height) &&
        WebPAnimDecoderGetNext(decoder.get(), &pixels, &milliseconds) != 0);
  image.channels = 4;
  image.values.emplace<0>(pixels, pixels + static_cast<std::size_t>(width) * height * 4);
  image.orientation = webp_orientation(WebPAnimDecoderGetDemuxer(decoder.get()));
  return image;
}

}  // namespace eftrain::data
