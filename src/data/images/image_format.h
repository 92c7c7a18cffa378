#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "data/images/image.h"
#include "data/io/location.h"

namespace eftrain::data {

/// Whether a file that starts so is a picture, even of a format that is not read.
bool is_image_signature(std::string_view signature);

/// The same, judged by a name's extension.
bool has_image_extension(const std::string& name);

/// Whether a file in a data folder is a sample and not a stray file. Pictures that cannot be read
/// count too: passing over them would shrink the set unseen.
bool is_image_file(const Location& file);

/// Decodes a file by its content. A JPEG may be reduced, down to `min_side`. Throws InputError.
Image load_image(const Location& file, std::int64_t min_side);

/// The same at full size, but a PNG keeps its stored values: a palette's indices, not its colours.
Image load_mask(const Location& file);

}  // namespace eftrain::data
