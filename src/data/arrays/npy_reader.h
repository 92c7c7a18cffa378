#pragma once

#include <string_view>

#include "data/arrays/array.h"
#include "data/io/byte_source.h"

namespace eftrain::data {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// Sets the header's type and byte order from a code such as "<f4". Throws InputError.
void read_dtype(std::string_view code, std::string_view name, ArrayHeader& header);

/// Reads NumPy's array format, versions 1 to 3. Throws InputError.
Array read_npy(const std::shared_ptr<ByteSource>& file, std::uint64_t most_held_bytes);

}  // namespace eftrain::data
