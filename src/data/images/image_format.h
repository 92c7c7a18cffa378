#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace eftrain::data {

/// `unsupported` is a picture that we recognise but cannot decode.
enum class ImageFormat { none, jpeg, png, unsupported };

/// Judges by the first bytes of a file.
ImageFormat image_format(std::string_view signature);

/// Whether a file in a data folder is a sample and not a stray file.
/// Throws InputError for a picture in another format: skipping it would shrink the set unseen.
bool is_image_file(const std::filesystem::path& path);

[[noreturn]] void reject_image_format(const std::string& name);

}  // namespace eftrain::data
