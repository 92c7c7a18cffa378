#pragma once

#include <span>

#include "data/images/image.h"
#include "eftrain/shape.h"

namespace eftrain::data {

/// Writes `image` upright and stretched to `shape`, in its own units, as [channel][row][column].
/// Each has 1 channel or 3. The filter is Pillow's antialiased bilinear, without its rounding.
void resize_image(const Image& image, const Shape& shape, std::span<float> sample);

/// The same for `pixels`, one value for each of the image's, by Pillow's nearest filter.
void resize_nearest(const Image& image, std::span<const float> pixels, const Shape& shape,
                    std::span<float> map);

}  // namespace eftrain::data
