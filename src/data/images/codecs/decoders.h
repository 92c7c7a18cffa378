#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "data/images/image.h"

/// Each decodes a file's bytes, or throws an InputError that starts with `name`. Of several frames
/// or pages, the first is taken.
namespace eftrain::data {

Image decode_bmp(std::string_view bytes, const std::string& name);
Image decode_gif(std::string_view bytes, const std::string& name);
Image decode_tiff(std::string_view bytes, const std::string& name);
Image decode_webp(std::string_view bytes, const std::string& name);

/// With `keeps_indices`, a palette is not applied, and values of under 8 bits are not scaled up.
Image decode_png(std::string_view bytes, const std::string& name, bool keeps_indices = false);

/// A large picture is decoded at a reduced scale, which is several times faster, as long as both
/// sides keep `min_side` pixels.
Image decode_jpeg(std::string_view bytes, const std::string& name, std::int64_t min_side);

}  // namespace eftrain::data
