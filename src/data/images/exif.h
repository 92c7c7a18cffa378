#pragma once

#include <string_view>

#include "data/images/image.h"

namespace eftrain::data {

/// The orientation in an EXIF block that starts at its TIFF header. As in picture viewers, a
/// damaged block means upright.
Orientation exif_orientation(std::string_view exif);

}  // namespace eftrain::data
