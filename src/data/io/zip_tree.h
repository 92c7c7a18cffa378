#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include "data/io/location.h"
#include "data/io/zip_archive.h"

namespace eftrain::data {

/// The entries of a zip archive as files and folders. Every path starts with the archive's own.
class ZipTree {
 public:
  explicit ZipTree(const std::filesystem::path& path);

  /// Whether `path` starts with the archive's.
  [[nodiscard]] bool contains(const std::string& path) const { return path.starts_with(root_); }
  /// Null if there is no such folder.
  [[nodiscard]] const FolderEntries* folder(const std::string& path) const;
  [[nodiscard]] bool has_file(const std::string& path) const;
  /// Throws InputError.
  [[nodiscard]] std::unique_ptr<ByteSource> open(const std::string& path) const;

 private:
  void add(const std::string& entry_name, std::size_t index);
  [[nodiscard]] std::string key_of(const std::string& path) const;

  std::string root_;
  ZipArchive archive_;
  /// Keys are like "/cat/1.jpg", and "" for the top.
  std::map<std::string, FolderEntries> folders_{{"", {}}};
  std::map<std::string, std::size_t> files_;
};

}  // namespace eftrain::data
