#pragma once

#include <memory>
#include <string_view>

#include "data/io/byte_source.h"

namespace eftrain::data {

inline constexpr std::string_view kGzipMagic = "\x1F\x8B";

/// The bytes that a gzipped source unpacks to.
std::unique_ptr<ByteSource> gunzip(std::unique_ptr<ByteSource> packed);

}  // namespace eftrain::data
