#pragma once

#include <filesystem>
#include <memory>

#include "data/io/byte_source.h"

namespace eftrain::data {

/// A file's bytes as they are stored. Throws InputError.
std::unique_ptr<ByteSource> open_file(const std::filesystem::path& path);

}  // namespace eftrain::data
