#pragma once

#include <filesystem>
#include <optional>

#include "support/descriptor.h"

namespace eftrain {

/// The sole right, among all who ask for it, to a file that need not exist. It ends with its
/// process, however that ends.
///
/// Writing replaces a file by another, so the lock is on an empty hidden file beside it.
class FileLock {
 public:
  explicit FileLock(const std::filesystem::path& file);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  /// False if another holds it. A file system that has no locks refuses nobody.
  [[nodiscard]] bool try_lock();

 private:
  std::filesystem::path path_;
  std::optional<Descriptor> held_;
};

}  // namespace eftrain
