#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "data/io/byte_source.h"

namespace eftrain::data {

/// Names sorted by their bytes, which for UTF-8 is the order of Python's `sorted`.
struct FolderEntries {
  std::vector<std::string> files;
  std::vector<std::string> folders;
};

class ZipTree;

/// A file or a folder, on disk or in a zip archive. The archive counts as a folder, so messages
/// name an entry as "photos.zip/cat/1.jpg". Every fault is an InputError.
class Location {
 public:
  /// What the user gave. The path may lead into an archive.
  static Location of(const std::filesystem::path& path);
  /// The inside of an archive on disk.
  static Location inside(const std::filesystem::path& archive);

  [[nodiscard]] Location operator/(const std::string& child) const;
  [[nodiscard]] Location parent() const;
  bool operator==(const Location& other) const { return path_ == other.path_; }

  [[nodiscard]] const std::string& string() const { return path_; }
  /// The last part of the path.
  [[nodiscard]] std::string name() const;

  [[nodiscard]] bool is_in_archive() const { return archive_ != nullptr; }
  [[nodiscard]] bool is_folder() const;
  [[nodiscard]] bool is_file() const;
  /// As stored on disk, or unpacked from the archive. 0 if it is no file.
  [[nodiscard]] std::uint64_t bytes() const;
  /// Whether links make the two one file or folder.
  [[nodiscard]] bool is_same_as(const Location& other) const;

  /// Follows links, and leaves out hidden entries and what operating systems leave behind.
  [[nodiscard]] FolderEntries list() const;
  /// The file's bytes, unpacked if they are gzipped.
  [[nodiscard]] std::unique_ptr<ByteSource> open() const;
  /// Enough of the start of the file to tell its format.
  [[nodiscard]] std::string signature() const;
  [[nodiscard]] std::string read_whole() const;

 private:
  Location(std::string path, std::shared_ptr<const ZipTree> archive)
      : path_(std::move(path)), archive_(std::move(archive)) {}

  /// A string, because a std::filesystem::path takes several times the memory.
  std::string path_;
  std::shared_ptr<const ZipTree> archive_;
};

}  // namespace eftrain::data
