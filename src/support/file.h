#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace eftrain {

/// The whole file. Throws InputError, naming the file and the cause.
std::string read_file(const std::filesystem::path& path);

/// At most `count` bytes from the start of a regular file. Anything else gives none.
std::string read_start(const std::filesystem::path& path, std::size_t count);

/// The file that writing to `path` replaces: a link's target, and not the link.
std::filesystem::path link_target(const std::filesystem::path& path);

/// Whether two paths lead to one file, through any kind of link, or will once it is written.
bool is_same_file(const std::filesystem::path& first, const std::filesystem::path& second);

/// Throws InputError unless `write_file` could create `path`, so a long run can fail at its start.
void check_writable(const std::filesystem::path& path);

/// Writes a temporary file and renames it, so `path` holds either its old bytes or all the new.
/// A link is followed, permissions are kept, and a device or pipe is written to directly.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// An output that something else writes by name. `path()` is a temporary file beside the target,
/// which `commit` renames over it. Without a commit, it is removed.
class PendingFile {
 public:
  explicit PendingFile(std::filesystem::path target);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
};

}  // namespace eftrain
