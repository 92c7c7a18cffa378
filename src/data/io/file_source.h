#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "data/io/byte_source.h"

namespace eftrain::data {

/// A file's bytes, unpacked if they are gzipped. Throws InputError.
std::unique_ptr<ByteSource> open_file(const std::filesystem::path& path);

/// Enough of the start of a file, as `open_file` gives it, to tell its format.
std::string read_signature(const std::filesystem::path& path);

}  // namespace eftrain::data
