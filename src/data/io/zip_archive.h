#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "data/io/byte_source.h"

namespace eftrain::data {

/// Whether a file that starts so is a zip archive.
bool is_zip(std::string_view signature);

/// A zip file open for reading, by any number of threads. Every fault is an InputError.
class ZipArchive {
 public:
  explicit ZipArchive(const std::filesystem::path& path);

  [[nodiscard]] std::vector<std::string> entry_names() const;

  /// The entry at `index` of `entry_names()`.
  [[nodiscard]] std::unique_ptr<ByteSource> open(std::size_t index, std::string name) const;

 private:
  struct Handle;
  class Entry;

  std::shared_ptr<Handle> handle_;
};

}  // namespace eftrain::data
