#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "data/io/byte_source.h"

struct zip;

namespace eftrain::data {

/// A zip file open for reading. Every fault is an InputError.
class ZipArchive {
 public:
  explicit ZipArchive(const std::filesystem::path& path);

  [[nodiscard]] std::vector<std::string> entry_names() const;

  /// The entry at `index` of `entry_names()`. Two entries cannot be read at the same time.
  [[nodiscard]] std::unique_ptr<ByteSource> open(std::size_t index, std::string name) const;

 private:
  std::shared_ptr<zip> archive_;
};

}  // namespace eftrain::data
