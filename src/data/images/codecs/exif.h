#pragma once

#include <string_view>

#include "data/images/image.h"

namespace eftrain::data {

inline constexpr std::string_view kExifPrefix("Exif\0\0", 6);

/// What TIFF's and EXIF's orientation tag means.
Orientation orientation_of_code(std::uint64_t code);

/// The orientation in an EXIF block, with or without its prefix. As in picture viewers, a
/// damaged block means upright.
Orientation exif_orientation(std::string_view exif);

}  // namespace eftrain::data
